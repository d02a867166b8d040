export const quantile = (values, share) => values.toSorted((a, b) => a - b)[Math.floor(share * (values.length - 1))];

export async function milliseconds(action) {
  const start = performance.now();
  await action();
  return performance.now() - start;
}

/** Runs the actions in turn, `rounds` times over, and gives each one's median in milliseconds. */
export async function alternate(actions, { rounds, repeats = 1 }) {
  const times = actions.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, action] of actions.entries()) {
      for (let repeat = 0; repeat < repeats; repeat++) times[index].push(await milliseconds(action));
    }
  }
  return times.map((values) => quantile(values, 0.5));
}

export function succeeded(job) {
  if (job.status !== 'succeeded') throw new Error(`A job did not succeed: ${JSON.stringify(job)}`);
  return job;
}

export const median = (values) => quantile(values, 0.5);

/** A benchmark that cannot run here, for want of a peer or of data. */
export class Skipped extends Error {}
