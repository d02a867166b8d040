import { Readable } from 'node:stream';
import { expect, test } from 'vitest';
import { readWholeDeck } from '../../../src/formats/eclipse/deck/whole.js';
import { readControls } from '../../../src/formats/eclipse/rewrite/controls.js';
import { SourceDeck } from '../../../src/formats/eclipse/rewrite/source-deck.js';
import { Budget } from '../../../src/formats/source.js';
import { faultedDeck } from '../../support/faulted-decks.js';

const LIMITS = { maxCells: 1000, maxExpandedBytes: 2 ** 24 };
const FLUIDS = { oil: { volumeFactor: 1.5 }, water: { volumeFactor: 1 }, gas: { volumeFactor: 0.01 }, rs: 0 };
const WEIGHTS = { P1: 1, P2: 3, P3: 4, I1: 1 };
const WELLS = `GRUPTREE\n NORTH PLAT /\n SOUTH PLAT /\n/
WELSPECS\n P1 NORTH 1 1 1* OIL /\n P2 NORTH 2 1 1* OIL /\n P3 SOUTH 3 1 1* OIL /\n I1 SOUTH 4 1 1* WATER /\n/
COMPDAT\n '*' 2* 1 1 OPEN 2* 0.2 /\n/\nWCONPROD\n 'P*' OPEN GRUP 1000 4* 100 /\n/\nWCONINJE\n I1 WATER OPEN GRUP 5000 1* 400 /\n/\n`;

test.each([
  ['no group control', '', [1500, 1500, 1500, 5000]],
  ['a target', 'GCONPROD\n PLAT ORAT 800 /\n/', [150, 450, 600, 5000]],
  ['a share that a well cannot take', 'GCONPROD\n FIELD LRAT 3* 2400 /\n/', [600, 1500, 1500, 5000]],
  ['a limit within a limit', 'GCONPROD\n PLAT ORAT 800 /\n NORTH FLD 200 3* RATE /\n/', [75, 225, 900, 5000]],
  ['a limit that nothing enforces', 'GCONPROD\n NORTH FLD 200 /\n/', [1500, 1500, 1500, 5000]],
  ['a shut well', 'GCONPROD\n PLAT ORAT 800 /\n/\nWELOPEN\n P3 SHUT /\n/', [300, 900, 1500, 5000]],
  ['an injection rate', 'GCONINJE\n SOUTH WATER RATE 700 /\n/', [1500, 1500, 1500, 700]],
  [
    'voidage replacement',
    'GCONINJE\n PLAT WATER VREP 3* 1.25 /\n/\nGCONPROD\n PLAT ORAT 800 /\n/',
    [150, 450, 600, 1500],
  ],
])('the rates that steer a reduction follow %s', async (_, groups, rates) => {
  const text = faultedDeck({ dims: [4, 3, 2], holes: 0, wedges: false, schedule: `${WELLS}${groups}\nTSTEP\n 10 /\n` });
  const whole = await readWholeDeck([{ name: 'CASE.DATA', open: () => Readable.from([Buffer.from(text)]) }], LIMITS);
  const wells = Object.entries(WEIGHTS).map(([name, weight]) => ({ name, weight }));
  const [{ controls }] = await readControls(await SourceDeck.of(whole, new Budget(LIMITS)), wells, FLUIDS, 'METRIC');
  expect(controls.map(({ rate }) => rate)).toEqual(rates.map((rate) => expect.closeTo(rate, 9)));
});
