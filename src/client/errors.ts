import type { Job, Problem } from './types.js';

/** A request that was refused or never answered, or a job that did not succeed. */
export class ServiceError extends Error {
  override readonly name: string = 'ServiceError';
  /** The problem's `code`, or `unreachable`, or `unexpected-response` for an answer that is not the service's. */
  readonly code: string;
  /** The HTTP status, where there was an answer. */
  readonly status?: number;
  readonly problem?: Problem;
  readonly retryAfterSeconds?: number;
  /** The job that failed or was cancelled. */
  readonly job?: Job;

  constructor(message: string, details: Omit<ServiceError, keyof Error> & { cause?: unknown }) {
    super(message, 'cause' in details ? { cause: details.cause } : {});
    this.code = details.code;
    this.status = details.status;
    this.problem = details.problem;
    this.retryAfterSeconds = details.retryAfterSeconds;
    this.job = details.job;
  }
}

function isProblem(body: unknown): body is Problem {
  const { code, detail } = (body ?? {}) as Partial<Problem>;
  return typeof code === 'string' && typeof detail === 'string';
}

/** `Retry-After` holds seconds or a date. */
function secondsOf(retryAfter: string | null): number | undefined {
  if (!retryAfter) return undefined;
  const seconds = /^[\d.]+$/.test(retryAfter) ? Number(retryAfter) : (Date.parse(retryAfter) - Date.now()) / 1000;
  return Number.isFinite(seconds) ? Math.max(0, seconds) : undefined;
}

export function refusal({ status, statusText, headers, url }: Response, body: unknown): ServiceError {
  const answer = { status, retryAfterSeconds: secondsOf(headers.get('retry-after')) };
  if (isProblem(body)) return new ServiceError(body.detail, { ...answer, code: body.code, problem: body });
  const moved = headers.has('location') ? `, pointing to ${headers.get('location')}` : '';
  const message = `${url} answered ${status} ${statusText}${moved}, and not as a permscale service does.`;
  return new ServiceError(message, { ...answer, code: 'unexpected-response' });
}

/** For what `fetch`, or the reading of its body, has thrown. */
export function noAnswer(url: string, error: Error): ServiceError {
  if (error instanceof SyntaxError) {
    const message = `${url} did not answer in JSON, as a permscale service does.`;
    return new ServiceError(message, { code: 'unexpected-response', cause: error });
  }
  const cause = (error.cause ?? error) as Error & { code?: string };
  const reason = (cause.message || cause.code || error.message).trim().replace(/\.$/, '');
  return new ServiceError(`Cannot reach ${url}: ${reason}.`, { code: 'unreachable', cause });
}

export function jobFailure(job: Job): ServiceError {
  const { error: problem, id, status } = job;
  if (!problem) return new ServiceError(`Job ${id} was ${status}.`, { code: status, job });
  return new ServiceError(problem.detail, { code: problem.code, problem, job });
}
