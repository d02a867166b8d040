// Reduced decks beside their fine ones, both in OPM Flow.
import { describe, expect, test } from 'vitest';
import { faultedDeck, keyword } from '../support/faulted-decks.js';
import { differingConnections, flow, flowModel, flowSummary } from '../support/flow.js';
import { indices, randomNumbers } from '../support/media.js';
import { reduced, sumsByBlock, writtenConnections } from '../support/reduction.js';

const dims = [14, 12, 6];
const cells = indices(dims);
const byCell = (name, value) => keyword(name, cells.map(value));

/** The worst gap between two runs in one vector, over its largest value in the first. */
function worstGap(fine, coarse, name) {
  const gaps = fine.TIME.flatMap((time, step) => {
    const same = coarse.TIME.indexOf(time);
    return same < 0 ? [] : Math.abs(coarse[name][same] - fine[name][step]);
  });
  expect(gaps.length).toBeGreaterThan(0);
  return Math.max(...gaps) / Math.max(...fine[name].map(Math.abs));
}

async function bothRuns(deck, factor) {
  const { files, result } = await reduced(deck, { factor });
  expect(result.factor).toBeGreaterThanOrEqual(factor);
  return [flowSummary(deck), flowSummary(files)];
}

const withContact = (deck, depth) => deck.replace('2000 220 3000 0 /', `2000 220 ${depth} 0 4* 0 /`);
const withCapillarity = (deck) =>
  deck.replace(/SWOF[^/]*/, 'SWOF\n 0.2 0 1 0.6\n 0.4 0.05 0.45 0.25\n 0.6 0.25 0.1 0.1\n 0.8 0.6 0 0.04\n 1 1 0 0 ');

const PRODUCER =
  'WELSPECS\n PROD G 1 1 1* OIL /\n/\nCOMPDAT\n PROD 2* 1 6 OPEN 2* 0.2 /\n/\nWCONPROD\n PROD OPEN BHP 5* 180 /\n/\nTSTEP\n 6*60 /\n';

describe.skipIf(!flow)('OPM Flow', () => {
  const edited = faultedDeck({
    dims,
    runspec: "GRIDOPTS\n 'YES' 2 /",
    grid: `PINCH\n 0.5 /\nMINPV\n 3000 /\n${byCell('MULTNUM', ([, , k]) => (k < 3 ? 1 : 2))}MULTREGT\n 1 2 0.3 /\n/
MULTFLT\n FX 0.2 /\n/\nNNC\n 1 1 1 14 1 6 3.5 /\n/\n${byCell('MULTPV', ([i]) => (i < 4 ? 1.5 : 1))}MULTREGP\n 2 1.2 /\n/
BOX\n 1 14 3 3 1 6 /\nMULTY\n 84*0.5 /`,
    edit: 'EDITNNC\n 1 1 1 14 1 6 2 /\n/\nMULTIPLY\n TRANZ 0.7 /\n PORV 2 1 14 12 12 1 6 /\n/\nEQUALS\n TRANX 4 3 3 1 12 1 6 /\n/',
  });

  test('finds the fine model in a deck whose blocks are single cells', async () => {
    const [fine, same] = [flowModel(edited), flowModel((await reduced(edited, { factor: 1 })).files)];
    expect(same.active).toEqual(fine.active);
    expect(differingConnections(same.connections, fine.connections, 2e-3)).toEqual([]);
  });

  test('applies no multiplier or edit a second time', async () => {
    const { files, blocks } = await reduced(edited, { factor: 4 });
    const [fine, coarse] = [flowModel(edited), flowModel(files)];
    expect(differingConnections(coarse.connections, writtenConnections(files, dims))).toEqual([]);
    const volumes = coarse.poreVolume.filter((_, cell) => coarse.active[cell]);
    const expected = sumsByBlock(blocks, fine.poreVolume);
    expect(volumes).toHaveLength(expected.length);
    for (const [block, volume] of volumes.entries()) expect(volume / expected[block]).toBeCloseTo(1, 4);
  });

  /** A faulted waterflood with a contact, a late well and a block summary. */
  function waterflood(injection) {
    const schedule = `WELSPECS\n INJ G 14 12 1* WATER /\n PROD G 1 1 1* OIL /\n/\nCOMPDAT\n '*' 2* 1 6 OPEN 2* 0.2 /\n/
WCONINJE\n INJ WATER OPEN ${injection} /\n/\nWCONPROD\n PROD OPEN BHP 5* 180 /\n/\nTSTEP\n 10*150 /
WELSPECS\n LATE G 1 12 1* OIL /\n/\nCOMPDAT\n LATE 2* 1 3 OPEN 2* 0.2 /\n/\nWCONPROD\n LATE OPEN BHP 5* 180 /\n/\nTSTEP\n 14*150 /\n`;
    const summary = 'FOPT\nFWPT\nFPR\nWOPT\n/\nBPR\n 14 1 2 /\n/';
    return withContact(withCapillarity(faultedDeck({ dims, schedule, grid: 'MULTFLT\n FX 0.02 /\n/', summary })), 2042);
  }

  test('produces the same from a waterflood at a given rate', async () => {
    const [fine, coarse] = await bothRuns(waterflood('RATE 400 1* 900'), 4);
    expect(fine.FWPT.at(-1)).toBeGreaterThan(0.3 * fine.FOPT.at(-1));
    const limits = { FOPT: 0.015, 'WOPT:PROD': 0.025, 'WOPT:LATE': 0.025, FPR: 0.03, 'BPR:182': 0.03 };
    for (const [name, limit] of Object.entries(limits)) expect(worstGap(fine, coarse, name), name).toBeLessThan(limit);
  });

  test('is off by no more than the result warns of, where a few blocks set the injectivity', async () => {
    const deck = waterflood('RATE 900 1* 400');
    const { files, result } = await reduced(deck, { factor: 5 });
    const gap = worstGap(flowSummary(deck), flowSummary(files), 'FOPT');
    expect(gap).toBeLessThan(
      result.warnings.some(({ code }) => code === 'sweep-mismatch') ? 2 * result.pilotError : 0.025,
    );
  });

  const random = randomNumbers(5);
  const regions = {
    dims,
    runspec: 'REGDIMS\n 2 /',
    regions: byCell('FIPNUM', ([i]) => (i < 5 ? 1 : 2)),
    summary: 'ROIP\n/\nRWIP\n/',
    schedule: 'TSTEP\n 0.001 /',
  };
  const saturations = (name) => byCell(name, () => (0.22 + 0.4 * random()).toFixed(3));
  test.each(
    Object.entries({
      'a transition zone': withContact(withCapillarity(faultedDeck(regions)), 2036),
      'a contact that cuts cells': faultedDeck(regions).replace('2000 220 3000 0 /', '2000 220 2030 0 4* -10 /'),
      'SWATINIT and end points': withContact(
        withCapillarity(
          faultedDeck({
            ...regions,
            runspec: 'REGDIMS\n 2 /\nENDSCALE\n/',
            props: `${saturations('SWATINIT')}${byCell('SWL', () => (0.1 + 0.2 * random()).toFixed(3))}COPY\n SWL SWCR /\n/`,
          }),
        ),
        2036,
      ),
      "Leverett's J function": withContact(
        withCapillarity(faultedDeck({ ...regions, runspec: 'REGDIMS\n 2 /\nENDSCALE\n/', grid: 'JFUNC\n WATER 30 /' })),
        2036,
      ),
      'given saturations': faultedDeck(regions).replace(
        /EQUIL\n.*\n/,
        `PRESSURE\n ${cells.length}*220 /\n${saturations('SWAT')}`,
      ),
    }),
  )('starts each region with its fluids in place, from %s', async (_, deck) => {
    const [fine, coarse] = await bothRuns(deck, 6);
    for (const name of ['ROIP:1', 'ROIP:2', 'RWIP:1', 'RWIP:2'])
      expect(worstGap(fine, coarse, name), name).toBeLessThan(0.003);
  });

  const depleted = { dims, schedule: PRODUCER, summary: 'FOPT\nFPR' };
  const aquifers = 'AQUDIMS\n 1 200 1 36 1 1100 /';
  test.each([
    [
      'an analytic aquifer on a box of inner cells',
      { runspec: aquifers, solution: "AQUFETP\n 1 2030 225 1e9 1e-4 40 /\n/\nAQUANCON\n 1 13 14 1 12 1 6 'I+' /\n/" },
    ],
    [
      'a numerical aquifer',
      {
        runspec: aquifers,
        grid: "AQUNUM\n 1 14 12 6 1e6 3000 0.25 200 2040 /\n/\nAQUCON\n 1 13 14 1 11 1 6 'I+' /\n/",
      },
    ],
    ['a boundary condition', { grid: 'BC\n 14 14 1 12 1 6 X RATE WATER -5 /\n/' }],
  ])('keeps the support of %s', async (_, options) => {
    const [fine, coarse] = await bothRuns(faultedDeck({ ...depleted, ...options }), 4);
    // Without it, the well would take only what 40 bar of expansion gives.
    expect(fine.FPR.at(-1)).toBeGreaterThan(185);
    for (const name of ['FOPT', 'FPR']) expect(worstGap(fine, coarse, name), name).toBeLessThan(0.02);
  });
});
