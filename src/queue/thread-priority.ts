import { getPriority, setPriority } from 'node:os';

const NICENESS = Number(process.env.XNICE ?? 5);

/** Lets the event loop and Redis run before the calling thread. Only Linux keeps a priority per thread. */
export function giveWayToRequests(): void {
  if (process.platform !== 'linux') return;
  try {
    setPriority(Math.min(19, getPriority() + NICENESS));
  } catch {
    // A sandbox may forbid it, which costs only latency.
  }
}
