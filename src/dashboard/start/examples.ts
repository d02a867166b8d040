import type { JobRequest } from '../api/types.js';
import type { Sketch } from './thumbnail.js';

export interface Example {
  title: string;
  summary: string;
  sketch: Sketch;
  request: JobRequest;
}

type Pattern = 'layers' | 'inclusion' | 'diagonal' | 'checkerboard';

const MEANS = ['arithmetic', 'geometric', 'harmonic'] as const;

/** Knapek's estimate on four cells to a period, as in the paper, beside the converged tensor and its bounds. */
const periodic = (type: Pattern, values: [number, number]): JobRequest => ({
  kind: 'homogenize',
  field: { dims: [16, 16], generate: { type, values, periods: 4 } },
  method: 'multigrid',
  compare: ['flow', 'renormalization', ...MEANS],
  bounds: true,
  refine: 8,
});

const sampled = (
  generate: { type: 'uniform'; min: number; max: number } | { type: 'powerlaw'; geometricMean: number },
): JobRequest => ({
  kind: 'ensemble',
  field: { dims: [256, 256], generate: { ...generate, seed: 1 } },
  samples: 10,
  each: { kind: 'homogenize', method: 'multigrid', compare: ['renormalization', ...MEANS] },
});

export const PAPER_EXAMPLES: Example[] = [
  {
    title: 'Layers',
    summary: 'Values 1 and 10. Exactly the harmonic mean across the layers, and the arithmetic mean along them.',
    sketch: 'layers',
    request: periodic('layers', [1, 10]),
  },
  {
    title: 'Square inclusion',
    summary: 'Squares of 1 in a matrix of 10. The paper finds 6.70088, where renormalization gives 6.167.',
    sketch: 'inclusion',
    request: periodic('inclusion', [10, 1]),
  },
  {
    title: 'Diagonal layers',
    summary: 'Values 8 and 1. The principal axes turn by 45°, which no mean can show.',
    sketch: 'diagonal',
    request: periodic('diagonal', [8, 1]),
  },
  {
    title: 'Checkerboard',
    summary: "Values 1 and 10. The method's known failure: it gives 5.5, where the exact value is √10.",
    sketch: 'checkerboard',
    request: periodic('checkerboard', [1, 10]),
  },
  {
    title: 'Uniform random',
    summary: 'Ten samples of 256 × 256 cells, drawn from 1 to 9. The paper finds 4.605.',
    sketch: 'uniform',
    request: sampled({ type: 'uniform', min: 1, max: 9 }),
  },
  {
    title: 'Very large jumps',
    summary: 'Ten samples of a power law, whose exact value is 5. The paper finds 5.59.',
    sketch: 'powerlaw',
    request: sampled({ type: 'powerlaw', geometricMean: 5 }),
  },
];

export const RESERVOIR_EXAMPLES: Example[] = [
  {
    title: 'Upscale a reservoir',
    summary: 'A layered random model of 72,000 cells to 720 blocks by the global method, with the errors in its flow.',
    sketch: 'blocks',
    request: {
      kind: 'upscale',
      field: {
        dims: [100, 60, 12],
        cellSize: [10, 10, 2],
        porosity: 0.2,
        generate: {
          type: 'lognormal',
          geometricMean: 100,
          logStd: 1.5,
          correlationLength: [160, 70, 8],
          verticalRatio: 0.1,
          seed: 4,
        },
      },
      coarseDims: [20, 12, 3],
      method: 'global',
      verify: true,
    },
  },
  {
    title: 'Quarter five-spot',
    summary: 'The pressure between an injector and a producer in opposite corners of a closed field.',
    sketch: 'wells',
    request: {
      kind: 'solve',
      field: { dims: [256, 256], generate: { type: 'lognormal', logStd: 1.5, correlationLength: 16, seed: 1 } },
      boundary: { default: { type: 'neumann' } },
      wells: [
        { cell: [0, 0], rate: 1 },
        { cell: [255, 255], rate: -1 },
      ],
    },
  },
  {
    title: 'Lognormal ensemble',
    summary: 'Random fields, one after another, until their mean permeability is known to 2%.',
    sketch: 'samples',
    request: {
      kind: 'ensemble',
      field: { dims: [64, 64], generate: { type: 'lognormal', geometricMean: 50, correlationLength: 6, seed: 3 } },
      samples: 2000,
      targetRelativeError: 0.02,
    },
  },
];
