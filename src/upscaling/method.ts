import type { Warning } from '../field/errors.js';
import type { Medium, Tensor } from '../field/medium.js';
import type { Monitor, Scheme, Series, SolverChoice, SolverOptions, Timing } from '../multigrid/options.js';
import type { PartialTensor } from './tensor.js';

export const BOUNDARIES = ['periodic', 'fixed', 'linear'] as const;

/** The options of all methods together. Each reads its own. */
export interface MethodOptions {
  boundary: (typeof BOUNDARIES)[number];
  scheme: Scheme;
  refine: number;
  /** Axes, from 0. */
  directions?: number[];
  coarsenings?: number;
  solver: SolverOptions;
}

export interface Estimate {
  tensor: PartialTensor;
  warnings?: Warning[];
  timing?: Timing;
  series?: Series[];
  solver?: SolverChoice;
  levels?: { dims: number[]; tensor: Tensor }[];
  operator?: { dims: readonly number[]; meanStencil: unknown; points(): Iterable<unknown> };
}

export interface Cost {
  /** A rough time on one core, from fixed constants, so that every machine splits a job alike. */
  seconds: number;
  /** Of WebAssembly memory. */
  workspaceBytes: number;
}

/** A way to find a medium's effective tensor. */
export interface Method {
  estimate(medium: Medium, options: MethodOptions, monitor: Monitor): Estimate;
  /** What it takes in besides the diagonal permeability. */
  reads(options: MethodOptions): { offDiagonal?: boolean; transmissibility?: boolean };
  cost(dims: readonly number[], options: MethodOptions): Cost;
}
