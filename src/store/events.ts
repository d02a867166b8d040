import { connect, type RedisClient } from './connection.js';
import { keys } from './keys.js';
import type { Store } from './store.js';

/** `enough`: a split job needs no more parts. `missed`: the connection was away, and anything may have happened. */
export type JobEvent = 'changed' | 'enough' | 'ended' | 'missed';

/** `changes` is JSON of all that has changed in the job's record, where a small job has succeeded. */
type Listener = (event: JobEvent, changes?: string) => void;

/** Tells a process of changes to jobs, wherever they were made. Events are hints; the record is the truth. */
export class JobEvents {
  private readonly subscriber: RedisClient;
  private readonly listeners = new Map<string, Set<Listener>>();

  constructor(store: Store) {
    this.subscriber = connect(store.address, 'task');
    this.subscriber.on('message', (_channel: string, message: string) => {
      const [id, event] = message.split(' ', 2);
      const changes = message.slice(id.length + event.length + 2) || undefined;
      for (const listener of this.listeners.get(id) ?? []) listener(event as JobEvent, changes);
    });
    this.subscriber.on('ready', () => {
      this.subscriber.subscribe(store.key(keys.events)).then(
        () => this.tellAll(),
        () => {},
      );
    });
    this.subscriber.on('close', () => this.tellAll());
  }

  /** Returns the function that stops listening. */
  listen(id: string, listener: Listener): () => void {
    const listeners = this.listeners.get(id) ?? new Set();
    this.listeners.set(id, listeners.add(listener));
    return () => {
      if (listeners.delete(listener) && listeners.size === 0) this.listeners.delete(id);
    };
  }

  close(): void {
    this.subscriber.disconnect();
  }

  private tellAll(): void {
    for (const listeners of this.listeners.values()) for (const listener of listeners) listener('missed');
  }
}
