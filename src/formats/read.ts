import type { Warning } from '../core/errors.js';
import { describeValue, invalid, parseWith } from '../core/parse.js';
import type { Field } from '../model/field.js';
import { checkCellLimit } from '../model/validate.js';
import { assembleField } from './assemble/assemble.js';
import { withTopLayerFirst } from './assemble/layers.js';
import { type Detection, detectFormat, type FileKind } from './detect/detect.js';
import { type Draft, isPermeability, listed, propertyNamed, type ReadContext } from './draft.js';
import { readGridFiles } from './eclipse/read.js';
import { readGslib } from './gslib/read.js';
import { readJson } from './json/read.js';
import { readModflow } from './modflow/read.js';
import { readNpy } from './npy/read.js';
import { readNumbers } from './numbers/read.js';
import { FORMAT_NAMES, type FormatName, type ReadOptions, readOptionsSchema } from './options.js';
import { readRaster } from './raster/read.js';
import { Budget, type ReadLimits, type SourceFile } from './source.js';
import type { IncludeResolver } from './source-file.js';
import { readCsv } from './table/read.js';

export { type FormatName, type ReadOptions, readOptionsSchema, type SourceFile };

export interface ReadEnvironment extends ReadLimits {
  /** Without it, INCLUDE finds only the given files. */
  resolveInclude?: IncludeResolver;
}

export interface ReadResult {
  field: Field;
  /** That of the grid, or else of the first file. */
  format: FormatName;
  warnings: Warning[];
}

/** The formats whose files stand alone. The others may include each other, or share a grid, and are read together. */
const READERS: Partial<Record<FileKind, (file: SourceFile, context: ReadContext) => Promise<Draft>>> = {
  npy: readNpy,
  gslib: readGslib,
  csv: readCsv,
  numbers: readNumbers,
  raster: readRaster,
  modflow: readModflow,
  json: readJson,
};

/** These take the grid's size from the other files, so they are read last. */
const NEED_DIMS: readonly (FileKind | undefined)[] = ['numbers', 'modflow'];

/** The options that only some formats look at. */
const FORMATS_OF_OPTION = {
  axes: ['npy', 'csv', 'numbers'],
  realization: ['gslib'],
  columns: ['csv', 'gslib'],
  layers: ['npy', 'gslib', 'csv', 'numbers'],
  property: FORMAT_NAMES.filter((format) => format !== 'json'),
} satisfies Partial<Record<keyof ReadOptions, FormatName[]>> as Record<string, readonly string[]>;

const formatOfKind = (kind: FileKind): FormatName =>
  kind === 'init' ? 'egrid' : kind === 'binary-grdecl' ? 'grdecl' : kind;

/** Reads the files that together make one field. It computes on the calling thread between reads. */
export async function readField(
  files: readonly SourceFile[],
  given: ReadOptions,
  env: ReadEnvironment,
): Promise<ReadResult> {
  const options = parseWith(readOptionsSchema, given);
  if (files.length === 0) throw invalid('the upload', 'found no file, expected at least one.');
  if (options.dims) checkCellLimit(options.dims, env.maxCells, 'dims');
  const warnings: Warning[] = [];
  const context: ReadContext = {
    options,
    budget: new Budget(env),
    dims: options.dims,
    oneOfSeveral: files.length > 1,
    warn: (code, message) => warnings.push({ code, message }),
  };
  const detections = new Map<SourceFile, Detection>();
  for (const file of files) detections.set(file, await detectFormat(file, context));
  const kinds = new Map(files.map((file) => [file, detections.get(file)?.format]));
  const properties = propertyPerFile(files, context);
  const contextOf = (file?: SourceFile): ReadContext => ({
    ...context,
    options: { ...options, property: properties ? file && properties.get(file) : options.property },
  });

  const { drafts, roots, others, hasProperty } = await readGridFiles(kinds, contextOf, env.resolveInclude);
  const needsDims = (file: SourceFile): number => Number(NEED_DIMS.includes(kinds.get(file)));
  for (const file of others.toSorted((a, b) => needsDims(a) - needsDims(b))) {
    const { format, fault } = detections.get(file) as Detection;
    if (!format) throw invalid(file.name, fault);
    const draft = await READERS[format]?.(file, { ...contextOf(file), dims: options.dims ?? drafts[0]?.dims });
    if (!draft) continue;
    drafts.push(FORMATS_OF_OPTION.layers.includes(format) ? withTopLayerFirst(draft, context) : draft);
    roots.push(file);
  }

  const formats = roots.map((file) => formatOfKind(kinds.get(file) as FileKind));
  const { property } = options;
  const named = property && propertyNamed(property);
  if (named && files.length === 1 && !isPermeability(named)) {
    context.warn('property-assumed', `${named} is read as the permeability, which is what property names.`);
  }
  const isFound = hasProperty || drafts.some(({ chosen }) => chosen);
  if (property && !named && !properties && !isFound && !options.facies && files.length > 1) {
    throw invalid('property', `found no ${describeValue(property)} in ${listed(files.map(({ name }) => name))}.`);
  }
  for (const [name, users] of Object.entries(FORMATS_OF_OPTION)) {
    if (options[name as keyof ReadOptions] === undefined || formats.some((format) => users.includes(format))) continue;
    context.warn('option-ignored', `${name} does not apply to the ${formats[0]} format.`);
  }
  const fromJson = formats.every((format) => format === 'json');
  return { field: assembleField(drafts, context, fromJson), format: formats[0], warnings };
}

/** With several files, `property` may be a list that names what each holds. */
function propertyPerFile(
  files: readonly SourceFile[],
  { options }: ReadContext,
): Map<SourceFile, string | undefined> | undefined {
  const names = options.property?.split(',') ?? [];
  if (files.length === 1 || names.length < 2) return undefined;
  if (names.length !== files.length) {
    throw invalid('property', `found ${names.length} names, expected one for each of the ${files.length} files.`);
  }
  return new Map(files.map((file, at) => [file, names[at].trim() || undefined]));
}
