// The limits that GCONPROD and GCONINJE set on groups of wells. A group's rate is shared by its wells' connection
// factors, which stand for the potentials that a simulator would use.
import type { Items } from '../syntax/items.js';
import { matching } from '../syntax/patterns.js';
import type { Fluids, PhaseName } from './fluids.js';
import { numberAt, or } from './source-deck.js';
import { type Control, injectedPhase, limit, producedVolume, wordAt } from './well-controls.js';

/** In reservoir volumes. An injection may also be limited to a share of what the group produces. */
interface GroupLimit {
  group: string;
  injects?: PhaseName;
  rate: number;
  voidageShare?: number;
}

export const GROUP_KEYWORDS = ['WELSPECS', 'GRUPTREE', 'GCONPROD', 'GCONINJE'];
const NO_LIMIT = Number.POSITIVE_INFINITY;

export class GroupLimits {
  private readonly groupOfWell = new Map<string, string>();
  private readonly parents = new Map<string, string>([['FIELD', '']]);
  private readonly limits = new Map<string, GroupLimit>();

  constructor(
    private readonly wells: readonly { name: string; weight: number }[],
    private readonly fluids: Fluids,
  ) {}

  /** Takes a record of one of `GROUP_KEYWORDS`. `words` are its first items as they are written. */
  read(keyword: string, items: Items, [name, second]: readonly string[]): void {
    if (keyword === 'WELSPECS' || keyword === 'GRUPTREE') {
      const group = items.has(1) ? second : 'FIELD';
      (keyword === 'WELSPECS' ? this.groupOfWell : this.parents).set(name, group);
      if (!this.parents.has(group)) this.parents.set(group, 'FIELD');
      return;
    }
    const found = keyword === 'GCONPROD' ? this.production(items) : this.injection(items);
    for (const group of new Set([name, ...matching(name, this.parents)]))
      this.limits.set(`${found.injects} ${group}`, { ...found, group });
  }

  /** The wells' controls, with their rates cut to what their groups allow. */
  apply(controls: readonly (Control | undefined)[]): (Control | undefined)[] {
    const limited = controls.map((control) => control && { ...control });
    const flowingIn = (group: string): Member[] =>
      this.wells.flatMap(({ name, weight }, well) => {
        const control = limited[well];
        return control?.open && weight > 0 && this.lineageOf(this.groupOfWell.get(name)).includes(group)
          ? { control, weight }
          : [];
      });
    // Voidage is replaced last, once the other rates are known. Otherwise a group comes before those that hold it.
    const depthOf = ({ group }: GroupLimit): number => this.lineageOf(group).length;
    const isReplacing = ({ voidageShare }: GroupLimit): number => Number(voidageShare !== undefined);
    const inOrder = [...this.limits.values()].sort(
      (a, b) => isReplacing(a) - isReplacing(b) || depthOf(b) - depthOf(a),
    );
    for (const { group, injects, rate, voidageShare } of inOrder) {
      const members = flowingIn(group);
      const own = members.filter(({ control }) => control.injects === injects);
      const produced = totalRate(members.filter(({ control }) => !control.injects));
      const byOthers = totalRate(members.filter(({ control }) => control.injects && control.injects !== injects));
      const replacing = voidageShare === undefined ? NO_LIMIT : or(voidageShare * produced - byOthers, NO_LIMIT);
      share(Math.min(rate, Math.max(0, replacing)), own);
    }
    return limited;
  }

  /** A group and all that hold it. A set ends the walk even in a tree that has a loop. */
  private lineageOf(group = 'FIELD'): string[] {
    const lineage = new Set([group]);
    for (const member of lineage) lineage.add(this.parents.get(member) || 'FIELD');
    return [...lineage];
  }

  /** The target of the group's mode holds, and the others too if the procedure on passing them is to cut the rate. */
  private production(items: Items): Omit<GroupLimit, 'group'> {
    const target = (mode: string, at: number): number =>
      wordAt(items, 1) === mode || (wordAt(items, 6) === 'RATE' && numberAt(items, at) > 0)
        ? limit(items, at)
        : NO_LIMIT;
    const liquid = Math.min(target('ORAT', 2), target('LRAT', 5));
    return { rate: producedVolume({ liquid, gas: target('GRAT', 4), voidage: target('RESV', 13) }, this.fluids) };
  }

  private injection(items: Items): Omit<GroupLimit, 'group'> {
    const injects = injectedPhase(items);
    const rate = Math.min(limit(items, 3) * this.fluids[injects].volumeFactor, limit(items, 4));
    return { injects, rate, voidageShare: items.has(6) ? numberAt(items, 6) : undefined };
  }
}

interface Member {
  control: Control;
  weight: number;
}

const totalRate = (members: readonly Member[]): number => members.reduce((sum, { control }) => sum + control.rate, 0);

/** Cuts the rates until they add up to no more than `total`. What a well cannot take of its share goes to the others. */
function share(total: number, members: readonly Member[]): void {
  if (!Number.isFinite(total)) return;
  let [left, weights] = [total, members.reduce((sum, { weight }) => sum + weight, 0)];
  for (const { control, weight } of members.toSorted((a, b) => a.control.rate / a.weight - b.control.rate / b.weight)) {
    control.rate = Math.min(control.rate, (left * weight) / weights);
    left -= control.rate;
    weights -= weight;
  }
}
