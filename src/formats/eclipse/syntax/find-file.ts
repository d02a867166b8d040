import { posix } from 'node:path';
import type { PermscaleError } from '../../../core/errors.js';
import { invalid } from '../../../core/parse.js';
import { baseName, listed, type ReadContext } from '../../draft.js';
import type { SourceFile } from '../../source.js';
import type { IncludeResolver } from '../../source-file.js';

export const plainPath = (path: string): string =>
  posix.normalize(path.replaceAll('\\', '/')).toLowerCase().replace(/\.gz$/, '');

const ABSOLUTE = /^([A-Za-z]:|[\\/~]|\$\w)/;

/** Where a file that is named by its path on another machine may lie now: the ends of that path, the longest first. */
function placesBesideDeck(path: string): string[] {
  if (!ABSOLUTE.test(path)) return [];
  const steps = path
    .split(/[\\/]+/)
    .slice(1)
    .slice(-12);
  const ends = steps.map((_, at) => steps.slice(at).join('/'));
  return ends.flatMap((end) => (end.includes('/') ? [end, `../${end}`] : [end]));
}

/** Finds the files that a deck names, through the resolver or else among the uploaded parts. */
export class FileFinder {
  /** The uploaded parts that the deck has used. */
  readonly taken = new Set<SourceFile>();
  private readonly resolved = new Map<string, SourceFile>();
  private readonly pathOfPart = new Map<SourceFile, string>();

  constructor(
    private readonly parts: readonly SourceFile[],
    private readonly context: ReadContext,
    private readonly resolve?: IncludeResolver,
  ) {}

  take(file: SourceFile): void {
    this.taken.add(file);
    this.resolved.set(file.name, file);
  }

  /** `chain` leads from the main file to the one that names the path. */
  async find(path: string, chain: readonly SourceFile[], place: string): Promise<SourceFile | undefined> {
    const parts = this.closestParts(path);
    // Simulators take a path from the main deck's folder; some tools take it from that of the including file.
    const starts = new Set([chain[0].name, chain[chain.length - 1].name]);
    for (const name of [path, ...placesBesideDeck(path)]) {
      for (const from of starts) {
        const file = await this.resolve?.(name, from);
        if (!file) continue;
        if (name !== path)
          this.context.warn('include-relocated', `${place}: '${path}' is not there, so ${file.name} is read.`);
        for (const part of parts) this.taken.add(part);
        return this.resolved.get(file.name) ?? file;
      }
    }
    const earlier = this.pathOfPart.get(parts[0]) ?? plainPath(path);
    const [shorter, longer] = [earlier, plainPath(path)]
      .map((name) => `/${name.replace(/^(\.\.\/)+/, '')}`)
      .sort((a, b) => a.length - b.length);
    if (parts.length !== 1 || !longer.endsWith(shorter)) return undefined;
    this.pathOfPart.set(parts[0], earlier);
    return parts[0];
  }

  /** Why `find` gave nothing. */
  failure(path: string, place: string): PermscaleError {
    if (this.closestParts(path).length > 0) {
      const cure = 'Give each file a name of its own.';
      return invalid(place, `cannot tell which file '${path}' is, as its name is shared by several. ${cure}`);
    }
    const cure = this.resolve
      ? ''
      : ` Upload it with the deck, as another part named file. The upload has ${listed(this.parts.map(({ name }) => name))}.`;
    return invalid(place, `the file '${path}' was not found.${cure}`);
  }

  /** The parts with the same name, whatever its case, that share the most folders with the path. */
  private closestParts(path: string): SourceFile[] {
    const wanted = plainPath(path).split('/').reverse();
    const scores = this.parts.map(({ name }) => {
      const given = plainPath(name).split('/').reverse();
      const differs = given.findIndex((folder, at) => folder !== wanted[at]);
      if (differs === 0) return 0;
      return (differs < 0 ? given.length + 0.5 : differs) + (baseName(name) === baseName(path) ? 0.25 : 0);
    });
    const best = Math.max(...scores);
    return best > 0 ? this.parts.filter((_, at) => scores[at] === best) : [];
  }
}
