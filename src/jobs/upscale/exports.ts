import type { Warning } from '../../core/errors.js';
import { includeWarnings, writeIncludes } from '../../formats/eclipse/write/includes.js';
import { multipliable } from '../../formats/eclipse/write/multipliable.js';
import { type ExportFormat, FIELD_WRITERS, grdeclWarnings } from '../../formats/write.js';
import type { Field } from '../../model/field.js';
import type { TaskContext } from '../contract.js';

export const FIELD_FORMATS = Object.keys(FIELD_WRITERS) as [ExportFormat, ...ExportFormat[]];

/** Writes `name.json`, `name.grdecl` and so on, and returns the names. */
export async function exportField(
  field: Field,
  name: string,
  formats: readonly ExportFormat[],
  context: TaskContext,
  title?: string,
): Promise<string[]> {
  for (const format of formats) {
    context.checkpoint();
    await context.writeFile(
      `${name}.${format}`,
      FIELD_WRITERS[format](format === 'grdecl' ? multipliable(field).field : field, { title }),
    );
  }
  return formats.map((format) => `${name}.${format}`);
}

/** Writes the files that go with the GRDECL export, such as `wells.sch`, and returns their names. */
export async function exportIncludes(field: Field, prefix: string, context: TaskContext): Promise<string[]> {
  const includes = writeIncludes(field);
  for (const [name, chunks] of includes) await context.writeFile(prefix + name, chunks);
  return [...includes.keys()].map((name) => prefix + name);
}

/** Where the GRDECL export of a coarse model, with its includes, differs from it. */
export function coarseExportWarnings(coarse: Field): Warning[] {
  const { field, warnings } = multipliable(coarse);
  return [...warnings, ...grdeclWarnings(field), ...includeWarnings(field)];
}
