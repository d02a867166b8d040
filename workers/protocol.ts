// What passes between the consumer and its threads.
import type { History, JobResult, JobSpec, Tally } from '../src/jobs/contract.js';
import type { StoreAddress } from '../src/store/connection.js';
import type { Failure } from '../src/store/failure.js';
import type { Lease } from '../src/store/job-lifecycle.js';

export interface ThreadData {
  address: StoreAddress;
  cores: SharedArrayBuffer;
  /** One Int32, which the consumer raises to stop the thread's task at its next checkpoint. */
  stopFlag: SharedArrayBuffer;
}

export interface Task {
  lease: Lease;
  owner: string;
  spec: JobSpec;
  /** For the final task of a split job. */
  tally?: Tally;
}

export type Ending = { result: JobResult } | { digest: unknown } | { failure: Failure; stack?: string };

export interface TaskReply {
  ending: Ending;
  history?: History;
  /** The size of the thread's WebAssembly memory, which never shrinks. */
  workspaceBytes: number;
}
