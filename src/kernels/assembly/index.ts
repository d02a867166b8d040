export { addToBand, factorBand, solveBand } from './band';
export { help, runAlone, runShared } from './team';
