export type { UploadFile } from './bodies.js';
export { type CallOptions, Client, type ClientOptions, type SubmitOptions, type WaitOptions } from './client.js';
export { ServiceError } from './errors.js';
export type {
  History,
  Job,
  JobRequest,
  Problem,
  ReadOptions,
  ServiceStatus,
  StoredField,
  SucceededJob,
} from './types.js';
