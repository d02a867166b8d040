import { cellCount, type Medium, type Tensor } from '../field/medium.js';
import type { Monitor } from '../multigrid/options.js';
import { arithmeticMean, geometricMean, harmonicMean } from './means.js';
import { type Estimate, type Method, type MethodOptions, readablePart } from './method.js';
import { renormalize } from './renormalization.js';

function closedForm(
  tensorOf: (medium: Medium, checkpoint?: () => void) => Tensor,
  secondsPerCell: number,
  offDiagonal = false,
): Method {
  return {
    estimate: (medium, _, monitor) => ({ tensor: tensorOf(medium, monitor.checkpoint) }),
    reads: () => ({ offDiagonal }),
    cost: (dims) => ({ seconds: 5e-6 + secondsPerCell * dims.length * cellCount(dims), workspaceBytes: 0 }),
  };
}

export type MethodName = 'flow' | 'multigrid' | 'renormalization' | 'arithmetic' | 'geometric' | 'harmonic';

/** The default comes first. */
export const METHODS = {
  renormalization: closedForm(renormalize, 5e-8),
  arithmetic: closedForm(arithmeticMean, 2e-9, true),
  geometric: closedForm(geometricMean, 3e-9),
  harmonic: closedForm(harmonicMean, 2e-9),
} as Record<MethodName, Method>;

export const METHOD_NAMES = Object.keys(METHODS) as [MethodName, ...MethodName[]];

/** Runs a method on the part of the medium that it can read. */
export function estimateTensor(name: MethodName, medium: Medium, options: MethodOptions, monitor: Monitor): Estimate {
  const method = METHODS[name];
  return method.estimate(readablePart(medium, method.reads(options)), options, monitor);
}
