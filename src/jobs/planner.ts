import { PermscaleError, type Warning } from '../core/errors.js';
import { MAX_WORKSPACE_BYTES } from '../discretization/memory.js';
import type { Well } from '../model/field.js';
import type { FieldOutline } from '../model/named-arrays.js';
import type { FieldSource, JobLimits } from './contract.js';
import type { DeckOutline, DeckReference, DeckSource } from './deck.js';

export interface PlanningEnvironment {
  fields: Pick<FieldSource, 'outline' | 'wells'>;
  decks: Pick<DeckSource, 'outline'>;
  limits: JobLimits;
}

/** Gathers what planning one job leaves behind, besides the plan. */
export class Planner {
  readonly inputs = new Map<string, Uint8Array>();
  readonly warnings: Warning[] = [];
  readonly outlines = new Map<string, FieldOutline>();
  readonly deckIds = new Set<string>();
  readonly limits: JobLimits;
  private readonly knownWells = new Map<string, Well[]>();

  constructor(private readonly environment: PlanningEnvironment) {
    this.limits = environment.limits;
  }

  warn(code: string, message: string): void {
    if (!this.warnings.some((known) => known.message === message)) this.warnings.push({ code, message });
  }

  async outline(id: string, place: string): Promise<FieldOutline> {
    const outline = this.outlines.get(id) ?? (await this.environment.fields.outline(id));
    if (!outline) {
      const message = `${place}: found ${JSON.stringify(id)}, expected the id of a stored field. It may have expired.`;
      throw new PermscaleError('not-found', message);
    }
    this.outlines.set(id, outline);
    return outline;
  }

  async wells(id: string): Promise<Well[]> {
    const wells = this.knownWells.get(id) ?? (await this.environment.fields.wells(id));
    this.knownWells.set(id, wells);
    return wells;
  }

  /** A stored deck is then kept for as long as the job needs it. */
  deck(deck: DeckReference): Promise<DeckOutline> {
    if ('id' in deck) this.deckIds.add(deck.id);
    return this.environment.decks.outline(deck);
  }

  fits(need: MemoryNeed): boolean {
    return !this.excess(need);
  }

  /** Returns the task's whole need, or throws `limit-exceeded`. `what` starts the message. */
  checkMemory(need: MemoryNeed, what: string): number {
    const excess = this.excess(need);
    if (!excess) return Math.ceil(need.arrayBytes + need.workspaceBytes);
    const [needed, limit] = excess.map((bytes) => `${Math.ceil(bytes / 2 ** 20)} MiB`);
    throw new PermscaleError('limit-exceeded', `${what} needs about ${needed} of memory, past the limit of ${limit}.`);
  }

  private excess({ arrayBytes, workspaceBytes }: MemoryNeed): [needed: number, limit: number] | undefined {
    const total = arrayBytes + workspaceBytes;
    if (total > this.limits.maxTaskBytes) return [total, this.limits.maxTaskBytes];
    return workspaceBytes > MAX_WORKSPACE_BYTES ? [workspaceBytes, MAX_WORKSPACE_BYTES] : undefined;
  }
}

interface MemoryNeed {
  arrayBytes: number;
  workspaceBytes: number;
}
