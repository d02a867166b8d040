import { painterOf, scaleOf } from '../pictures/colours.js';

const SIDE = 12;

const noise = (i: number, j: number): number => Math.abs(Math.sin(12.9898 * i + 78.233 * j + 1) * 43758.5453) % 1;
const waves = (i: number, j: number): number =>
  0.5 + 0.3 * Math.sin(0.9 * j + 0.3 * i) + 0.2 * Math.sin(0.7 * i - j / 3);
const twoValued = (isHigh: boolean): number => (isHigh ? 0.8 : 0.25);
const inMiddle = (index: number): boolean => index % 4 === 1 || index % 4 === 2;

/** Sketches, not the examples' fields: a shade from 0 to 1 for each cell. */
const SKETCHES = {
  layers: (i) => twoValued(i % 4 > 1),
  inclusion: (i, j) => twoValued(!(inMiddle(i) && inMiddle(j))),
  diagonal: (i, j) => twoValued((i + j) % 4 > 1),
  checkerboard: (i, j) => twoValued((Math.floor(i / 3) + Math.floor(j / 3)) % 2 > 0),
  uniform: (i, j) => 0.2 + 0.7 * noise(i, j),
  powerlaw: (i, j) => 0.1 + 0.9 * noise(j, i) ** 5,
  blocks: (i, j) => (i < SIDE / 2 ? waves(i, j) : waves(i - (i % 3) + 1, j - (j % 3) + 1)),
  wells: (i, j) => 0.5 + Math.log(Math.hypot(SIDE - i, j + 1) / Math.hypot(i + 1, SIDE - j)) / 5,
  samples: (i, j) => 0.75 * waves(j, i) + 0.25 * noise(i, j),
} satisfies Record<string, (i: number, j: number) => number>;

export type Sketch = keyof typeof SKETCHES;

const colourOf = painterOf(scaleOf('log', [1, 10]));

export function Thumbnail({ sketch }: { sketch: Sketch }) {
  function paint(canvas: HTMLCanvasElement | null): void {
    const context = canvas?.getContext('2d');
    for (let cell = 0; context && cell < SIDE ** 2; cell++) {
      const [i, j] = [cell % SIDE, Math.floor(cell / SIDE)];
      context.fillStyle = colourOf(10 ** SKETCHES[sketch](i, j));
      context.fillRect(i, j, 1, 1);
    }
  }
  return <canvas ref={paint} class="thumbnail" width={SIDE} height={SIDE} />;
}
