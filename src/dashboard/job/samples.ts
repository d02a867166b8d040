export interface RunningPoint {
  samples: number;
  mean: number;
  /** Null for a single sample. */
  standardError: number | null;
}

/** The mean of the first n values by Welford's recurrence, for at most about `most` values of n and always the last. */
export function runningMean(values: readonly number[], most = 400): RunningPoint[] {
  const every = Math.ceil(values.length / most);
  const points: RunningPoint[] = [];
  let mean = 0;
  let squares = 0;
  values.forEach((value, index) => {
    const samples = index + 1;
    const gap = value - mean;
    mean += gap / samples;
    squares += gap * (value - mean);
    if (index % every !== 0 && samples < values.length) return;
    points.push({ samples, mean, standardError: index > 0 ? Math.sqrt(squares / index / samples) : null });
  });
  return points;
}
