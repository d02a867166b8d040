import { npyOf } from './helpers.js';

export const SAMPLE_K = [204.5, 24.8, 1030.25, 53, 53, 0.001, 184.2, 0, 63.1, 993.7, 15.5, 7.8];

const cell = (at) => [at % 3, Math.floor(at / 3) % 2, Math.floor(at / 6)];
const rows = (separator) => [0, 3, 6, 9].map((at) => SAMPLE_K.slice(at, at + 3).join(separator)).join('\n');

/** One field of 3 × 2 × 2 unit cells, in each format. */
export const SAMPLES = {
  deck: {
    format: 'grdecl',
    options: {},
    content: `-- Modèle d'essai\nDIMENS\n 3 2 2 /\nDX\n 6*1 /\nDYV\n 2*1 /\nEQUALS\n 'DZ' 1 /\n TOPS 0 4* 1 1 /\n/\nPERMX\n${rows(' ')} /
COPY\n 'PERMX' 'PERMY' /\n/\nOPERATE\n PERMZ 6* MULTX PERMX 1 /\n/\nBOX\n 1 3 1 1 2 2 /\nMULTZ\n 3*1 /\nENDBOX\nACTNUM\n 12*1 /\n`,
  },
  'corner points': {
    format: 'grdecl',
    options: {},
    content: `SPECGRID\n 3 2 2 1 F /\nCOORD\n${[0, 1, 2].flatMap((y) => [0, 1, 2, 3].map((x) => `${x} ${y} 0 ${x} ${y} 2`)).join('\n')} /
ZCORN\n 24*0 48*1 24*2 /\nPERMX\n${rows(' ')} /\n`,
  },
  gslib: {
    format: 'gslib',
    options: {},
    content: `Modèle (3x2x2)\n2\nperm\nntg\n${SAMPLE_K.map((k) => `${k} 1`).join('\n')}\n`,
  },
  columns: {
    format: 'csv',
    options: {},
    content: `Zone É\n\ni;j;k;PERMX\n${SAMPLE_K.map((k, at) => [...cell(at), String(k).replace('.', ',')].join(';')).join('\n')}\n`,
  },
  matrix: { format: 'csv', options: { dims: '3,2,2' }, content: `${rows(',')}\n` },
  numbers: {
    format: 'numbers',
    options: { dims: '3,2,2' },
    content: `Perméabilité\n${rows(' ')}\n${rows(' ')}\n${rows(' ')}\n`,
  },
  json: {
    format: 'json',
    options: {},
    content: `{"dims": [3, 2, 2],\n"active": 1, "k": [${rows(', ').replaceAll('\n', ',\n')}]}\n`,
  },
  npy: { format: 'npy', options: {}, content: npyOf('<f8', [2, 2, 3], Float64Array.from(SAMPLE_K)) },
};
