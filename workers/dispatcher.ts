// Chooses the next task whenever a thread is idle. Names take turns, and within a name BullMQ's order holds.
import type { Logger } from 'pino';
import { parseQueueName, type TaskQueues } from '../src/queue/task-queue.js';
import { NEW_TASKS, type StoreEvents } from '../src/store/events.js';
import { isLeased } from '../src/store/jobs/leases.js';
import { FORMAT_VERSION } from '../src/store/keys.js';
import { liveWorkers } from '../src/store/roster.js';
import type { Store } from '../src/store/store.js';
import type { Admission } from './admission.js';
import type { ComputeThread } from './compute-thread.js';
import type { Heartbeat } from './heartbeat.js';
import type { TaskProcessor } from './processor.js';
import { type Delivery, postpone, QueueReader } from './queue-reader.js';

/** Delayed and stalled tasks come back with no event, and events can be lost. */
const POLL_MS = 500;
/** How far into a queue a worker looks, past tasks that only a larger worker can run. */
const MOST_PASSED_OVER = 16;

export interface DispatcherParts {
  store: Store;
  queues: TaskQueues;
  events: StoreEvents;
  heartbeat: Heartbeat;
  admission: Admission<ComputeThread>;
  processor: TaskProcessor;
  log: Logger;
}

export class Dispatcher {
  private readonly readers = new Map<string, QueueReader>();
  private readonly running = new Set<Promise<void>>();
  private readonly loop: Promise<void>;
  private stopped = false;
  private woken = false;
  private onWake?: () => void;
  private lastError?: string;

  constructor(private readonly parts: DispatcherParts) {
    parts.events.listen(NEW_TASKS, (name) => {
      const reader = name === 'missed' ? undefined : this.readerOf(name);
      if (reader) reader.mayHaveTasks = true;
      this.wake();
    });
    this.loop = this.run();
  }

  /** Takes no new task, and settles once the running ones have ended. */
  async drain(): Promise<void> {
    this.stopped = true;
    this.wake();
    await this.loop;
    await Promise.all(this.running);
    await Promise.all([...this.readers.values()].map((reader) => reader.close()));
  }

  private async run(): Promise<void> {
    for (let pollAt = 0; !this.stopped; ) {
      this.woken = false;
      try {
        if (performance.now() >= pollAt) {
          pollAt = performance.now() + POLL_MS;
          await this.poll();
        }
        if (await this.startNext()) continue;
      } catch (error) {
        this.logOnce(error as Error);
      }
      if (this.woken) continue;
      let timer: NodeJS.Timeout | undefined;
      await new Promise<void>((resolve) => {
        this.onWake = resolve;
        timer = setTimeout(resolve, pollAt - performance.now());
      });
      clearTimeout(timer);
    }
  }

  private wake(): void {
    this.woken = true;
    this.onWake?.();
  }

  private async poll(): Promise<void> {
    const names = await this.parts.queues.names();
    for (const name of names) this.readerOf(name);
    for (const [name, reader] of this.readers) {
      if (names.includes(name) || reader.running > 0) {
        reader.mayHaveTasks = true;
        reader.headBytes = 0;
        reader.keepCheckingStalls();
      } else {
        this.readers.delete(name);
        void reader.close();
      }
    }
  }

  /** Gives nothing for a queue of a later format. */
  private readerOf(name: string): QueueReader | undefined {
    const { store, queues, heartbeat } = this.parts;
    if (!this.readers.has(name) && !this.stopped && parseQueueName(name).format <= FORMAT_VERSION) {
      // Opening the queue sets its options.
      queues.queue(name);
      this.readers.set(name, new QueueReader(store, name, heartbeat.lockMs, (error) => this.logOnce(error)));
    }
    return this.readers.get(name);
  }

  /** The name with the fewest tasks running anywhere comes first, and then the one that has waited longest here. */
  private async inTurn(): Promise<QueueReader[]> {
    const readers = [...this.readers.values()].filter(({ mayHaveTasks }) => mayHaveTasks);
    if (readers.length < 2) return readers;
    const active = await Promise.all(readers.map(({ name }) => this.parts.queues.queue(name).getActiveCount()));
    return readers
      .map((reader, index) => ({ reader, active: active[index] }))
      .sort((a, b) => a.active - b.active || a.reader.servedAt - b.reader.servedAt)
      .map(({ reader }) => reader);
  }

  private async startNext(): Promise<boolean> {
    const { store, admission, heartbeat } = this.parts;
    if (!admission.fits(0)) return false;
    for (const reader of await this.inTurn()) {
      // A task whose turn it is, and that must wait for memory, lets none pass: small ones would starve it.
      if (!admission.fits(reader.headBytes)) return false;
      const delivery = await this.nextRunnable(reader);
      if (!delivery) continue;
      // One that no worker can run is taken only to be failed.
      const bytes = delivery.data.bytes > admission.memoryBytes ? 0 : delivery.data.bytes;
      if (!this.stopped && admission.fits(bytes)) {
        this.start(reader, delivery, admission.acquire(bytes));
      } else if (await isLeased(store, delivery.data, heartbeat.leaseTerms)) {
        // It is running already, and came again only because its lock lapsed.
        await postpone(delivery, heartbeat.lockMs);
      } else {
        reader.headBytes = bytes;
        await delivery.moveToWait(delivery.token);
        return false;
      }
      return true;
    }
    return false;
  }

  /** The queue's first task, passing over those that are too large for this worker and that another can run. */
  private async nextRunnable(reader: QueueReader): Promise<Delivery | undefined> {
    const passedOver: Delivery[] = [];
    try {
      while (passedOver.length < MOST_PASSED_OVER) {
        const delivery = await reader.next();
        if (!delivery || !(await this.isForLargerWorker(reader, delivery))) return delivery;
        passedOver.push(delivery);
      }
      reader.mayHaveTasks = false;
      return undefined;
    } finally {
      for (const delivery of passedOver) await delivery.moveToWait(delivery.token);
    }
  }

  private async isForLargerWorker({ name }: QueueReader, { data }: Delivery): Promise<boolean> {
    const { store, admission, heartbeat } = this.parts;
    if (data.bytes <= admission.memoryBytes) return false;
    // Just after a start or an outage, the list of workers may lack the one that fits.
    if (!heartbeat.isSteady) return true;
    const needed = parseQueueName(name).format;
    return (await liveWorkers(store)).some(
      ({ memoryBytes, format = 1 }) => memoryBytes >= data.bytes && format >= needed,
    );
  }

  private start(reader: QueueReader, delivery: Delivery, thread: ComputeThread): void {
    const { processor, admission } = this.parts;
    reader.headBytes = 0;
    reader.servedAt = performance.now();
    reader.running++;
    this.lastError = undefined;
    let holdsThread = true;
    const releaseThread = (): void => {
      if (holdsThread) admission.release(thread);
      holdsThread = false;
      this.wake();
    };
    const task = processor.process(delivery, thread, releaseThread).finally(() => {
      this.running.delete(task);
      reader.running--;
      // The end of a job's last part makes its own task wait again.
      reader.mayHaveTasks = true;
      releaseThread();
    });
    this.running.add(task);
  }

  private logOnce({ message }: Error): void {
    const { log, store } = this.parts;
    if (message !== this.lastError) log[store.connected ? 'warn' : 'debug'](`queue: ${message}`);
    this.lastError = message;
  }
}
