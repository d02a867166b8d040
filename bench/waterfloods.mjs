// Whole decks of waterfloods, for the benchmarks of `reduce`.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const DAYS = 2000;
const CUBIC_FEET_PER_BARREL = 5.6146;

/**
 * Windows of SPE10 model 2. A well is [x, y], as shares of the window, and optionally the day on which it opens.
 * `injected` is in pore volumes. The defaults of `reduce` were chosen on the first five, and never on the others.
 */
export const WINDOWS = {
  'tarbert-line': {
    origin: [5, 20, 10],
    dims: [40, 60, 6],
    injectors: [
      [0.25, 0.03],
      [0.75, 0.03],
    ],
    producers: [
      [0.25, 0.97],
      [0.75, 0.97],
    ],
    injected: 0.8,
  },
  'ness-five-spot': {
    origin: [15, 120, 48],
    dims: [40, 60, 6],
    injectors: [[0.5, 0.5]],
    producers: [
      [0.03, 0.03],
      [0.97, 0.03],
      [0.03, 0.97],
      [0.97, 0.97],
    ],
    injected: 0.6,
  },
  'ness-infill': {
    origin: [0, 60, 70],
    dims: [36, 70, 6],
    injectors: [
      [0.1, 0.1],
      [0.85, 0.8, 600],
    ],
    producers: [
      [0.9, 0.15],
      [0.15, 0.9],
      [0.5, 0.5, 1000],
    ],
    injected: 0.7,
  },
  'tarbert-scattered': {
    origin: [20, 140, 22],
    dims: [40, 64, 6],
    injectors: [
      [0.3, 0.25],
      [0.7, 0.8],
    ],
    producers: [
      [0.9, 0.1],
      [0.1, 0.6],
      [0.6, 0.45, 400],
      [0.2, 0.95],
    ],
    injected: 0.5,
  },
  'both-formations': {
    origin: [24, 90, 29],
    dims: [28, 44, 12],
    injectors: [
      [0.05, 0.05],
      [0.95, 0.05],
      [0.05, 0.95],
      [0.95, 0.95],
    ],
    producers: [[0.5, 0.5]],
    injected: 0.6,
  },
  'tarbert-peripheral': {
    origin: [12, 66, 1],
    dims: [44, 56, 6],
    injectors: [
      [0.05, 0.5],
      [0.5, 0.05],
      [0.95, 0.9],
    ],
    producers: [
      [0.4, 0.55],
      [0.7, 0.4],
      [0.3, 0.9, 700],
    ],
    injected: 0.6,
  },
  'ness-line': {
    origin: [22, 8, 58],
    dims: [36, 66, 6],
    injectors: [
      [0.2, 0.95],
      [0.8, 0.95],
    ],
    producers: [
      [0.1, 0.1],
      [0.5, 0.05],
      [0.9, 0.2],
    ],
    injected: 0.7,
  },
  'ness-thick': {
    origin: [2, 170, 74],
    dims: [30, 46, 10],
    injectors: [[0.85, 0.15]],
    producers: [
      [0.1, 0.2],
      [0.15, 0.9],
      [0.9, 0.85, 500],
    ],
    injected: 0.5,
  },
};

const lines = (values) =>
  Array.from(values, (value, at) => +value.toPrecision(5) + (at % 8 === 7 ? '\n' : ' ')).join('');

/** Writes FLOOD.DATA into a folder and returns its path. `rock` is `{dims, diagonal}` in mD, on SPE10's cells. */
export function writeWaterflood(folder, { dims, diagonal: [kx, , kz] }, { injectors, producers, injected }) {
  const [nx, ny, nz] = dims;
  // SPE10's porosity is not in its permeability file. This follows its trend.
  const porosity = kx.map((k) => Math.min(0.4, Math.max(0.03, 0.13 + 0.045 * Math.log10(k))));
  const barrels = (porosity.reduce((sum, value) => sum + value) * 20 * 10 * 2) / CUBIC_FEET_PER_BARREL;
  const rate = ((injected * barrels) / DAYS / injectors.length).toPrecision(4);
  const wells = [
    ...injectors.map((place, at) => [`I${at + 1}`, place, 'WATER']),
    ...producers.map((place, at) => [`P${at + 1}`, place, 'OIL']),
  ];
  // A well goes into the best column nearby, as it would be drilled.
  const columnNear = ([x, y]) => {
    let best = { kh: -1 };
    for (let j = Math.max(0, Math.floor(y * ny) - 2); j < Math.min(ny, y * ny + 2); j++) {
      for (let i = Math.max(0, Math.floor(x * nx) - 2); i < Math.min(nx, x * nx + 2); i++) {
        let kh = 0;
        for (let k = 0; k < nz; k++) kh += kx[i + nx * (j + ny * k)];
        if (kh > best.kh) best = { kh, column: `${i + 1} ${j + 1}` };
      }
    }
    return best.column;
  };
  const opening = ([name, place, phase]) =>
    `WELSPECS\n ${name} G ${columnNear(place)} 12001 ${phase} /\n/\nCOMPDAT\n ${name} 2* 1 ${nz} OPEN 2* 0.5 /\n/\n` +
    (phase === 'OIL'
      ? `WCONPROD\n ${name} OPEN BHP 5* 4000 /\n/\n`
      : `WCONINJE\n ${name} WATER OPEN RATE ${rate} 1* 10000 /\n/\n`);
  let schedule = '';
  for (let day = 0; day < DAYS; day += 50) {
    schedule += wells
      .filter(([, place]) => (place[2] ?? 0) === day)
      .map(opening)
      .join('');
    schedule += `TSTEP\n ${day === 0 ? '2 8 10 30' : 50} /\n`;
  }
  const corey = Array.from({ length: 13 }, (_, at) => [0.2 + at / 20, (at / 12) ** 2, (1 - at / 12) ** 2, 0]);
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'rock.inc'), `PERMX\n${lines(kx)}/\nPERMZ\n${lines(kz)}/\nPORO\n${lines(porosity)}/\n`);
  writeFileSync(
    join(folder, 'FLOOD.DATA'),
    `RUNSPEC\nDIMENS\n ${dims.join(' ')} /\nOIL\nWATER\nFIELD\nTABDIMS\n/\nEQLDIMS\n/\nWELLDIMS\n ${wells.length} ${nz} 1 ${wells.length} /
UNIFOUT\nSTART\n 1 JAN 2020 /\nGRID\nDXV\n ${nx}*20 /\nDYV\n ${ny}*10 /\nDZV\n ${nz}*2 /\nTOPS\n ${nx * ny}*12000 /
INCLUDE\n 'rock.inc' /\nCOPY\n PERMX PERMY /\n/\nPROPS\nSWOF\n${corey.map((row) => row.map((value) => value.toFixed(4)).join(' ')).join('\n')} /
DENSITY\n 53 64 0.0624 /\nPVCDO\n 6000 1.01 1.4e-6 3 0 /\nPVTW\n 6000 1.01 3e-6 0.3 0 /\nROCK\n 6000 1e-6 /
SOLUTION\nEQUIL\n 12000 6000 13000 0 /\nSUMMARY\nSCHEDULE\n${schedule}END\n`,
  );
  return join(folder, 'FLOOD.DATA');
}
