export { addToBand, backwardBand, factorBand, forwardBand } from './band';
export { addToGraph, eliminateVertices, queueVertices, substituteBackward, substituteForward } from './cholesky';
export { help, runAlone, runShared } from './team';
