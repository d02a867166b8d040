import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import {
  FIELD_WRITERS,
  grdeclWarnings,
  mediaTypeOf,
  writeCsv,
  writeGrdecl,
  writeNpy,
  writeVtr,
} from '../../src/formats/write.js';
import { bytesOf, cellsOf, fieldOf, read, widthsOf } from './helpers.js';

const textOf = (chunks) => bytesOf(chunks).toString();
const readBack = (extension, field) => read(bytesOf(FIELD_WRITERS[extension](field)));

const arrayOf = (item, length) => fc.array(item, { minLength: length, maxLength: length });
const positive = fc.double({ min: 1e-6, max: 1e6, noNaN: true });

/** Inline 3D fields with widths of a few digits, as decks have them. */
const inlineFields = arrayOf(fc.integer({ min: 1, max: 4 }), 3).chain((dims) => {
  const cells = (item) => arrayOf(item, dims[0] * dims[1] * dims[2]);
  const decimal = fc.integer({ min: 1, max: 99_999 }).map((n) => n / 1000);
  const fraction = cells(fc.double({ min: 0.01, max: 1, noNaN: true }));
  return fc.record(
    {
      dims: fc.constant(dims),
      cellSize: fc.tuple(...dims.map((size) => arrayOf(decimal, size))),
      kx: cells(positive),
      ky: cells(positive),
      kz: cells(positive),
      porosity: fraction,
      ntg: fraction,
      active: cells(fc.constantFrom(1, 1, 0)),
      origin: fc.tuple(fc.constantFrom(0, 456_000.25), fc.constantFrom(0, -33.3, 6_700_000.1), decimal),
      units: fc.constantFrom('METRIC', 'FIELD', 'LAB', 'PVT-M'),
    },
    { requiredKeys: ['dims', 'cellSize', 'kx', 'ky', 'kz'] },
  );
});

describe('round trips', () => {
  it('give the very same field through JSON and GRDECL, and the permeabilities through npy', async () => {
    const property = fc.asyncProperty(inlineFields, async (inline) => {
      const { field } = await read(JSON.stringify(inline));
      expect((await readBack('json', field)).field).toEqual(field);
      expect((await readBack('grdecl', field)).field).toEqual(field);
      const { k, kx = k, ky = k, kz = k } = cellsOf(await readBack('npy', field));
      expect([kx, ky, kz]).toEqual(
        [inline.kx, inline.ky, inline.kz].map((values) =>
          values.map((value, cell) => value * (inline.active?.[cell] ?? 1)),
        ),
      );
    });
    await fc.assert(property, { seed: 2, numRuns: 150 });
  });

  it('keep off-diagonal terms and corner points in JSON', async () => {
    const { field } = await read(
      'DIMENS\n2 1 1 /\nDX\n2*1 /\nDY\n2*1 /\nDZ\n2*1 /\nTOPS\n5 7 /\nPERMX\n2*3 /\nPERMZX\n-1 0.5 /',
    );
    expect([Object.keys(field.properties), field.cornerPoints.zcorn.length]).toEqual([['kx', 'ky', 'kz', 'kxz'], 16]);
    expect((await readBack('json', field)).field).toEqual(field);
  });

  it.each([undefined, 'METRIC', 'FIELD', 'LAB', 'PVT-M'])(
    'keep transmissibilities to rounding, in %s units',
    async (units) => {
      const faces = {
        tranx: [3, 0, 0, 0, 1e-5, 0, 7, 0],
        trany: [1, 2, 0, 0, 5, 6, 0, 0],
        tranz: [9, 8, 7, 6e8, 0, 0, 0, 0],
      };
      const field = fieldOf({
        dims: [2, 2, 2],
        cellSize: [[1, 3], 5, 0.5],
        kx: 4,
        ky: 5,
        kz: [1, 2, 3, 4, 5, 6, 7, 8],
        ntg: 0.5,
        units,
        ...faces,
      });
      expect(textOf(writeGrdecl(field)).match(/^(EDIT|TRAN.|MULT.)$/gm)).toEqual(
        units ? ['EDIT', 'TRANX', 'TRANY', 'TRANZ'] : ['MULTX', 'MULTY', 'MULTZ'],
      );
      const result = await readBack('grdecl', field);
      expect(result.field.units).toBe(units);
      for (const [name, values] of Object.entries(faces)) {
        for (const [cell, value] of values.entries())
          expect(Math.abs(cellsOf(result)[name][cell] - value)).toBeLessThanOrEqual(value * Number.EPSILON);
      }
    },
  );

  it('make a 2D field one layer', async () => {
    const result = await readBack('grdecl', fieldOf({ dims: [2, 1], cellSize: [4, 5], kx: [1, 2], ky: [3, 4] }));
    expect([widthsOf(result), cellsOf(result)]).toEqual([[[4, 4], [5], [1]], { kx: [1, 2], ky: [3, 4], kz: [1, 2] }]);
  });
});

describe('GRDECL', () => {
  it("keeps every line within 132 columns, and a user's title in comments", () => {
    const field = fieldOf({ dims: [40], k: Array.from({ length: 40 }, (_, at) => 1e-20 / (at + 3)) });
    const withoutComments = (text) => text.replace(/^--.*\n/gm, '');
    const titles = fc.oneof(
      fc.string({ unit: 'binary', size: 'large' }),
      fc.constantFrom('a\nPERMX\r\n40*0 /\u2028END', 'x'.repeat(500)),
    );
    const property = fc.property(titles, (title) => {
      const text = textOf(writeGrdecl(field, { title }));
      expect(text).toMatch(/^([ -~]{0,132}\n)+$/);
      expect(withoutComments(text)).toBe(withoutComments(textOf(writeGrdecl(field))));
    });
    fc.assert(property, { seed: 3 });
  });

  it('says what it left out', () => {
    const tilted = fieldOf({ dims: [1, 1], kx: 2, ky: 2, kxy: 1 });
    expect(textOf(writeGrdecl(tilted))).toMatch(/^-- The off-diagonal terms \(kxy\) were left out/m);
    expect(grdeclWarnings(fieldOf({ dims: [1, 1], kx: 2, ky: 2, kxy: 0 }))).toEqual([]);
    expect(grdeclWarnings(fieldOf({ dims: [2], k: [0, 1], tranx: 5 }))).toMatchObject([
      { code: 'transmissibility-omitted' },
    ]);
  });

  it('writes no no-data value', () => {
    expect(textOf(writeGrdecl(fieldOf({ dims: [3], k: [1, null, -999], active: [1, 0, 0] })))).toContain(
      'PERMX\n 1 2*0\n/',
    );
  });
});

describe('other files', () => {
  it('npy has an aligned header of version 1', () => {
    const bytes = bytesOf(writeNpy(Float64Array.of(1.5, -2), [2]));
    expect(bytes.toString('latin1', 0, 128)).toBe(
      `${"\x93NUMPY\x01\x00\x76\x00{'descr': '<f8', 'fortran_order': False, 'shape': (2,), }".padEnd(127)}\n`,
    );
    expect([bytes.length, bytes.readDoubleLE(128), bytes.readDoubleLE(136)]).toEqual([144, 1.5, -2]);
  });

  it('VTK holds a byte count and the values in each array', () => {
    const u = Float64Array.from({ length: 20_000 }, (_, at) => at / 3);
    const text = textOf(
      writeVtr(fieldOf({ dims: [2, 10_000], cellSize: [[1, 3], 1], origin: [5, 0], k: 1 }), { cellData: { 'u<': u } }),
    );
    const array = (name) => Buffer.from(new RegExp(`Name="${name}" format="binary">([^<]*)`).exec(text)[1], 'base64');
    expect(text).toContain('WholeExtent="0 2 0 10000 0 0"');
    expect(array('u&#60;').readBigUInt64LE()).toBe(160_000n);
    expect(array('u&#60;').subarray(8).equals(Buffer.from(u.buffer))).toBe(true);
    expect([8, 16, 24].map((at) => array('x').readDoubleLE(at))).toEqual([5, 6, 9]);
  });

  it('CSV keeps numbers whole and text harmless', () => {
    const rows = [
      [-0.1 - 0.2, '=1+1\nx'],
      [null, 'a,"b"'],
      [Number.NaN, 'a;=1'],
      [true, ' @x'],
    ];
    expect(textOf(writeCsv(['value', '+note'], rows))).toBe(
      `value,"'+note"\n-0.30000000000000004,"'=1+1\nx"\n,"a,""b"""\n,"a;=1"\ntrue,"' @x"\n`,
    );
  });

  it('have their media types', () => {
    expect(['a.json', 'a.CSV', 'a.npy', 'constructor'].map(mediaTypeOf)).toEqual([
      'application/json',
      'text/csv; charset=utf-8',
      'application/octet-stream',
      'application/octet-stream',
    ]);
  });
});
