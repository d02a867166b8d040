import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { readField, readOptionsSchema } from '../../src/formats/read.js';
import { cellsOf, fileOf, LIMITS, npyOf, read, readParts, warned, widthsOf } from './helpers.js';
import { SAMPLE_K, SAMPLES } from './samples.js';

const utf16 = (text) => Buffer.from(text, 'utf16le');

describe('the same content', () => {
  const SAVED_AS = {
    'UTF-8': (text) => text,
    'UTF-8 with a mark and CRLF': (text) => `\ufeff${text.replaceAll('\n', '\r\n')}`,
    'CR and an end-of-file mark': (text) => `${text.replaceAll('\n', '\r')}\x1a`,
    'Latin-1 with hard spaces': (text) => Buffer.from(text.replaceAll(' ', '\xa0'), 'latin1'),
    'curly quotes and blank lines': (text) => text.replace(/'(\w+)'/g, '‘$1’').replaceAll('\n', ' \n\n'),
    'UTF-16': (text) => utf16(`\ufeff${text}`),
    'UTF-16, big-endian, without a mark': (text) => utf16(text).swap16(),
    'UTF-32': (text) => Buffer.from(Uint32Array.from(`\ufeff${text}`, (character) => character.codePointAt(0)).buffer),
    'gzip in two members': (text) => Buffer.concat([gzipSync(text.slice(0, 30)), gzipSync(text.slice(30))]),
    'UTF-16, gzipped twice': (text) => gzipSync(gzipSync(utf16(`\ufeff${text}`))),
  };

  it.each(Object.entries(SAMPLES))(
    'gives one field from %s, however it is saved or arrives',
    async (_, { content, options, format }) => {
      const forms =
        typeof content === 'string'
          ? Object.entries(SAVED_AS)
          : [
              ['raw', (bytes) => bytes],
              ['gzip', gzipSync],
            ];
      for (const [name, save] of forms) {
        for (const step of [1, 7, 1e9]) {
          const result = await readField([fileOf(save(content), 'upload', step)], options, LIMITS);
          expect([result.format, result.field], `${name}, by ${step}`).toStrictEqual([
            format,
            {
              dims: [3, 2, 2],
              widths: [3, 2, 2].map((size) => new Float64Array(size).fill(1)),
              properties: { k: Float64Array.from(SAMPLE_K) },
            },
          ]);
        }
      }
    },
  );
});

describe('numbers', () => {
  it('are correctly rounded, as Number rounds them', async () => {
    const digits = (maxLength) => fc.stringMatching(new RegExp(`^\\d{1,${maxLength}}$`), { size: 'max' });
    const decimal = fc.tuple(
      digits(9),
      digits(14),
      fc.integer({ min: -40, max: 9 }),
      fc.constantFrom('', 'e', 'E', 'D'),
    );
    const texts = fc
      .sample(decimal, { seed: 1, numRuns: 20_000 })
      .map(([whole, fraction, power, mark]) => `${whole}.${fraction}${mark && mark + power}`);
    texts.push(
      '9007199254740991',
      '9007199254740993',
      '0.9007199254740993',
      '1e22',
      '1e23',
      '4.9e-324',
      '2.2250738585072011e-308',
      '1e-400',
    );
    const { k } = cellsOf(await read(texts.join(' '), { dims: [texts.length] }));
    expect(k).toEqual(texts.map((text) => Number(text.replace('D', 'e'))));
  });

  it.each([' ', ','])('may fill one line of several megabytes, with %j between them', async (separator) => {
    const values = Float64Array.from({ length: 400_000 }, (_, at) => at + 0.125);
    const { field } = await read(`-- ${'a comment '.repeat(200_000)}\nPERMX\n${values.join(separator)} /`, {
      dims: [values.length],
    });
    expect(Buffer.from(field.properties.k.buffer).equals(Buffer.from(values.buffer))).toBe(true);
  });
});

describe('cells without data', () => {
  const deck = (value, flags) => `DIMENS\n2 1 1 /\nPERMX\n5 ${value} /\nPORO\n0.2 ${value} /\nACTNUM\n${flags} /`;

  it.each(['-999', '1e30', '1.0E+21', 'NaN', '1*'])('may hold %s only if they are inactive', async (value) => {
    expect(cellsOf(await read(deck(value, '1 0')))).toEqual({ k: [5, 0], porosity: [0.2, 0], active: [1, 0] });
    await expect(read(deck(value, '1 1'))).rejects.toThrow(
      /line 3, PERMX: found .* in the active cell \[1, 0, 0\].*noData=/,
    );
  });

  it('become inactive when their marker is given', async () => {
    const result = await read(deck('-999', '1 1'), { noData: '-999' });
    expect(cellsOf(result).active).toEqual([1, 0]);
    expect(warned(result, 'no-data-inactive')).toMatch(/^1 cells/);
  });
});

describe('npy', () => {
  const ramp = (count) => Float64Array.from({ length: count }, (_, at) => at + 1);

  it.each([
    ['<f4', Float32Array.of(1, 2)],
    ['<f2', Uint16Array.of(0x3c00, 0x4000)],
    ['>i2', Uint8Array.of(0, 1, 0, 2)],
    ['<u8', BigUint64Array.of(1n, 2n)],
    ['|u1', Uint8Array.of(1, 2)],
    ['>f8', Buffer.from(ramp(2).buffer).swap64()],
  ])('reads %s', async (descr, data) => {
    expect(cellsOf(await read(npyOf(descr, [2], data, { version: 2 }))).k).toEqual([1, 2]);
  });

  it.each([
    [[2, 3], {}, {}, [3, 2], [1, 2, 3, 4, 5, 6]],
    [[2, 3], { fortran: true }, {}, [3, 2], [1, 3, 5, 2, 4, 6]],
    [[2, 3], {}, { axes: 'xyz' }, [2, 3], [1, 4, 2, 5, 3, 6]],
    [[2, 3], { fortran: true }, { axes: 'xyz' }, [2, 3], [1, 2, 3, 4, 5, 6]],
    [[2, 3], {}, { dims: '3,1,2' }, [3, 1, 2], [1, 2, 3, 4, 5, 6]],
    [[6], {}, { dims: '2,3' }, [2, 3], [1, 2, 3, 4, 5, 6]],
  ])('lays out shape %j, %j, %j', async (shape, layout, options, dims, k) => {
    const result = await read(npyOf('<f8', shape, ramp(6), layout), options);
    expect([result.field.dims, cellsOf(result).k]).toEqual([dims, k]);
  });

  it('reads kx, ky and kz from the first axis or the last', async () => {
    expect(cellsOf(await read(npyOf('<f8', [3, 1, 1, 2], ramp(6))))).toEqual({ kx: [1, 2], ky: [3, 4], kz: [5, 6] });
    expect(cellsOf(await read(npyOf('<f8', [2, 1, 1, 3], ramp(6)), { axes: 'xyz' }))).toEqual({
      kx: [1, 4],
      ky: [2, 5],
      kz: [3, 6],
    });
  });

  it.each([
    [npyOf('<c16', [1], ramp(2)), {}, /dtype "<c16"/],
    [npyOf('|O', [1], ramp(1)), {}, /dtype "\|O"/],
    [npyOf('<f8', [3], ramp(2)), {}, /found 16 bytes of data, expected 24/],
    [npyOf('<f8', [1], ramp(2)), {}, /found 16 bytes of data, expected 8/],
    [npyOf('<f8', [2, 1, 1, 1], ramp(2)), {}, /shape \(2, 1, 1, 1\)/],
    [npyOf('<f8', [2, 3], ramp(6)), { dims: '2,3' }, /axes=xyz/],
  ])('refuses what it cannot read, case %#', async (bytes, options, message) => {
    await expect(read(bytes, options)).rejects.toThrow(message);
  });
});

describe('several files', () => {
  const array = (...values) => npyOf('<f8', [1, 1, 2], Float64Array.from(values));

  it('are told apart by their names, or by a list', async () => {
    const cells = { kx: [1, 2], ky: [1, 2], kz: [3, 4], porosity: [0.1, 0.2] };
    expect(
      cellsOf(await readParts({ 'spe_phi.dat': '0.1 0.2', 'perm_x.npy': array(1, 2), 'model/KZ-01.npy': array(3, 4) })),
    ).toEqual(cells);
    const parts = { a: array(1, 2), b: array(3, 4), c: array(0.1, 0.2) };
    expect(cellsOf(await readParts(parts, { property: 'kx,kz,poro' }))).toEqual(cells);
    await expect(readParts(parts)).rejects.toThrow(/^a: .*which property/);
  });

  it('may add arrays to the grid of a deck', async () => {
    const result = await readParts({
      'perm.txt': '4 4',
      grid: 'DIMENS\n2 1 1 /\nDXV\n2*2 /\nDYV\n3 /\nDZV\n1 /\nMULTX\n2*0.5 /',
    });
    expect([widthsOf(result), cellsOf(result)]).toEqual([[[2, 2], [3], [1]], { k: [4, 4], tranx: [3, 0] }]);
  });

  it('must agree', async () => {
    await expect(readParts({ 'k.npy': array(1, 2), 'perm.npy': array(1, 2) })).rejects.toThrow(/a second time/);
    await expect(readParts({ 'k.npy': array(1, 2), 'ntg.csv': '1;1;1' })).rejects.toThrow(
      /ntg.csv: found 3 values, expected 2/,
    );
  });
});

describe('limits', () => {
  const SIZE = 'DIMENS\n100 100 10 /\n';

  it.each([
    ['a repeat count', `${SIZE}PERMX\n9999999999*1 /`],
    ['many repeats', `${SIZE}${'PERMX\n100000*1 /\n'.repeat(100)}`],
    ['many operations', `${SIZE}EQUALS\n${'PERMX 1 /\n'.repeat(100)}/`],
    ['a gzip bomb', gzipSync(Buffer.alloc(50_000_000, ' '))],
    ['a grid', 'DIMENS\n100000 100000 1000 /\nEQUALS\nPERMX 1 /\n/'],
    ['an npy shape', npyOf('<f8', [100_000, 100_000], new Uint8Array(8))],
    ['a GSLIB title', '100000 100000 10\n1\nk\n1'],
    ['a JSON grid', '{"dims": [100000, 100000], "k": 1}'],
    ['a JSON constant', '{"dims": [1000, 1000], "k": 1}'],
  ])('stop %s', async (_, content) => {
    await expect(read(content, {}, { maxExpandedBytes: 4_000_000 })).rejects.toMatchObject({
      code: 'limit-exceeded',
      message: expect.stringMatching(/limit/),
    });
  });

  it('stop includes that multiply', async () => {
    const parts = Object.fromEntries(
      [0, 1, 2, 3, 4, 5].map((level) => [`f${level}`, `INCLUDE\nf${level + 1} /\n`.repeat(50)]),
    );
    await expect(readParts({ ...parts, f6: '' })).rejects.toMatchObject({ code: 'limit-exceeded' });
  });
});

describe('other uploads', () => {
  it.each([
    ['', /empty/],
    ['PK\x03\x04 and so on', /zip archive/],
    [Buffer.from([1, 0, 0, 200, 0, 3, 0, 0]), /binary/],
    [gzipSync(SAMPLES.deck.content).subarray(0, 40), /gzip data is damaged/],
    ['{"dims": [2],\n"k": [1, 2],\n}', /line 3: the JSON is not valid/],
    ['{"dims": [2], "k": [1]}', /upload, .*k: found 1 values, expected 2/],
  ])('get a message that names the cause, case %#', async (content, message) => {
    await expect(read(content)).rejects.toMatchObject({
      code: 'invalid-input',
      message: expect.stringMatching(message),
    });
  });

  it('are closed, whether they were read or refused', async () => {
    let open = 0;
    const counted = (bytes) => ({
      name: 'upload',
      async *open() {
        open++;
        try {
          yield* fileOf(bytes, 'upload', 1000).open();
        } finally {
          open--;
        }
      },
    });
    const values = Array.from({ length: 100_000 }, (_, at) => Math.sqrt(at)).join('\n');
    for (const text of [`PERMX\n${values}\n/`, `PERMX\n1 x\n${values}\n/`, `k\n${values}`]) {
      for (const bytes of [text, gzipSync(text)])
        await readField([counted(bytes)], { dims: [100_000] }, LIMITS).catch(() => {});
    }
    expect(open).toBe(0);
  });

  it('pass on a failure of their source', async () => {
    async function* open() {
      yield gzipSync(SAMPLES.deck.content).subarray(0, 40);
      throw new Error('The disk is gone');
    }
    await expect(readField([{ name: 'upload', open }], {}, LIMITS)).rejects.toThrow('The disk is gone');
  });
});

describe('options', () => {
  it('parse from a query string, and again from their own output', () => {
    const parsed = readOptionsSchema.parse({
      format: 'SGeMS',
      dims: '60x220x85',
      cellSize: '20, 10, 2.5',
      facies: '0:5,1:2/2/0.2',
      noData: '-999',
    });
    expect(parsed).toEqual({
      format: 'gslib',
      dims: [60, 220, 85],
      cellSize: [20, 10, 2.5],
      facies: { 0: [5], 1: [2, 2, 0.2] },
      noData: -999,
    });
    expect(readOptionsSchema.parse(parsed)).toEqual(parsed);
  });

  it.each([
    [{ dims: '3,0' }, /dims: found "3,0"/],
    [{ cellsize: '1' }, /cellSize/],
    [{ dims: '2,1', cellSize: '1,2,3' }, /cellSize: found 3 widths/],
    [{ facies: '0:5,0:6' }, /facies/],
    [{ format: 'xls' }, /one of grdecl/],
  ])('refuse %j', async (options, message) => {
    await expect(read('1 2', options)).rejects.toThrow(message);
  });

  it('give the cell size, or say that it was assumed or replaced', async () => {
    expect(warned(await read('1 2', { dims: '2' }), 'cell-size-assumed')).toMatch(/cellSize/);
    const result = await read('DIMENS\n1 1 1 /\nPERMX\n1 /\nDX\n9 /', { cellSize: '2,3,4' });
    expect(widthsOf(result)).toEqual([[2], [3], [4]]);
    expect(result.warnings.map(({ code }) => code)).toEqual(['permeability-copied', 'geometry-replaced']);
  });
});
