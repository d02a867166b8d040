import type { Warning } from '../core/errors.js';
import { MEMORY_BYTES } from '../core/memory.js';
import { parseWith } from '../core/parse.js';
import type { ReadOptions } from '../formats/options.js';
import type { Field, PropertyName, Window } from '../model/field.js';
import { type TypedInlineField, toInline } from '../model/inline.js';
import { wellsOutside, windowOf, windowSchema } from '../model/window.js';
import { filesOnDisk } from './disk.js';
import { LOCAL_LIMITS } from './run-job.js';

/** The query of `POST /v1/fields`, and a box of cells to keep. */
export type ReadFieldOptions = ReadOptions & { window?: Window };

/** An inline field, which any job takes. Its cell arrays are typed arrays. */
export type LoadedField = TypedInlineField;

/** Reads the files that together make one field. A deck's includes are found on disk, relative to it. */
export async function readField(
  paths: string | readonly string[],
  options: ReadFieldOptions = {},
): Promise<{ field: LoadedField; format: string; warnings: Warning[] }> {
  const { field, format, warnings } = await readModel(paths, options);
  // Arrays that came from one list share its buffer, and a caller may want to transfer each.
  for (const [name, values] of Object.entries(field.properties) as [PropertyName, Float64Array][]) {
    if (values.byteLength < values.buffer.byteLength) field.properties[name] = values.slice();
  }
  return { field: toInline(field), format, warnings };
}

export async function readModel(
  paths: string | readonly string[],
  { window, ...options }: ReadFieldOptions,
): Promise<{ field: Field; format: string; warnings: Warning[]; included: string[] }> {
  const box = parseWith(windowSchema.optional(), window, 'window');
  const { files, resolveInclude, included } = await filesOnDisk([paths].flat());
  // The readers load only for those who read.
  const readers = await import('../formats/read.js');
  const environment = { maxCells: LOCAL_LIMITS.maxCells, maxExpandedBytes: MEMORY_BYTES, resolveInclude };
  const { field, format, warnings } = await readers.readField(files, options, environment);
  if (!box) return { field, format, warnings, included };
  return {
    field: windowOf(field, box),
    format,
    warnings: [...warnings, ...wellsOutside(field.wells ?? [], box)],
    included,
  };
}
