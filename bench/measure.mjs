import { quantile } from './service-measure.mjs';

export * from './service-measure.mjs';

export const median = (values) => quantile(values, 0.5);

/** A benchmark that cannot run here, for want of a peer or of data. */
export class Skipped extends Error {}
