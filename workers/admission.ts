interface Thread {
  readonly workspaceBytes: number;
  replace(): void;
}

interface Waiter<T> {
  bytes: number;
  admit(thread: T): void;
}

/** Hands out threads, first come first served, while the memory of the running tasks and of idle workspaces fits. */
export class Admission<T extends Thread> {
  private readonly idle: T[];
  private readonly waiting: Waiter<T>[] = [];
  private readonly reserved = new Map<T, number>();

  constructor(
    threads: readonly T[],
    private readonly memoryBytes: number,
  ) {
    this.idle = [...threads];
  }

  /** Waits for a thread and `bytes` of memory. Gives nothing if `stop` comes first. */
  acquire(bytes: number, stop: AbortSignal): Promise<T | undefined> {
    return new Promise((resolve) => {
      if (stop.aborted) return resolve(undefined);
      const giveUp = (): void => {
        this.waiting.splice(this.waiting.indexOf(waiter), 1);
        resolve(undefined);
        this.admitWaiting();
      };
      const waiter: Waiter<T> = {
        bytes: Math.min(bytes, this.memoryBytes),
        admit(thread) {
          stop.removeEventListener('abort', giveUp);
          resolve(thread);
        },
      };
      stop.addEventListener('abort', giveUp);
      this.waiting.push(waiter);
      this.admitWaiting();
    });
  }

  release(thread: T): void {
    this.reserved.delete(thread);
    this.idle.push(thread);
    this.admitWaiting();
  }

  private admitWaiting(): void {
    while (this.waiting.length > 0 && this.idle.length > 0) {
      const { bytes, admit } = this.waiting[0];
      let free = this.memoryBytes;
      for (const held of this.reserved.values()) free -= held;
      if (bytes > free) return;
      this.waiting.shift();

      // The largest workspace needs the fewest fresh pages; among equals, the thread used last is the warmest.
      this.idle.sort((a, b) => a.workspaceBytes - b.workspaceBytes);
      const thread = this.idle.pop() as T;
      if (thread.workspaceBytes > free) thread.replace();
      const held = Math.max(bytes, thread.workspaceBytes);
      this.reserved.set(thread, held);
      free -= held;
      for (const other of this.idle) {
        if (other.workspaceBytes > free) other.replace();
        free -= other.workspaceBytes;
      }
      admit(thread);
    }
  }
}
