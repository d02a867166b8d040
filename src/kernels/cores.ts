const TOTAL = 0;
const BUSY = 1;

/**
 * A count of busy cores, shared by all the threads of a process. Every task holds one core while it runs, and a
 * large solve borrows idle ones for an iteration at a time, so a full queue is never oversubscribed for long.
 */
export class CoreBudget {
  private readonly counts: Int32Array;

  /** Opens, in another thread, the budget whose `buffer` was sent there. */
  constructor(readonly buffer: SharedArrayBuffer) {
    this.counts = new Int32Array(buffer);
  }

  static create(cores: number): CoreBudget {
    const budget = new CoreBudget(new SharedArrayBuffer(8));
    budget.counts[TOTAL] = cores;
    return budget;
  }

  get total(): number {
    return this.counts[TOTAL];
  }

  /** Marks a task's own core as busy. The thread that hands out tasks calls this, since it outlives a crash. */
  occupy(): void {
    Atomics.add(this.counts, BUSY, 1);
  }

  vacate(): void {
    Atomics.sub(this.counts, BUSY, 1);
  }

  /** How many idle cores each running task may use just now. Nothing is held, so a crashed borrower leaks nothing. */
  spareShare(): number {
    const busy = Math.max(1, Atomics.load(this.counts, BUSY));
    return Math.max(0, Math.floor(this.total / busy) - 1);
  }
}
