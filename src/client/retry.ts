import { noAnswer, refusal, ServiceError } from './errors.js';

export interface RetryOptions {
  /** For how long after its first failure a request is tried again. 120 by default; 0 never retries. */
  retrySeconds?: number;
  /** How long an answer may take, beyond any wait that was asked for. 120 by default. Files have no limit. */
  timeoutSeconds?: number;
  /** Hears of each failure that will be tried again, and of the pause before that. */
  onRetry?(error: ServiceError, pauseSeconds: number): void;
}

export interface Exchange<Data> {
  /** It must be safe to repeat. */
  send(signal: AbortSignal): Promise<{ data?: Data; error?: unknown; response: Response }>;
  /** Tells the service's answer from that of whatever else may listen at the address. */
  accepts(data: NoInfer<Data>): boolean;
  /** For how long the service may rightly hold the answer. */
  heldSeconds?: number;
  signal?: AbortSignal;
}

const FIRST_PAUSE_SECONDS = 0.2;
const LONGEST_PAUSE_SECONDS = 5;
const LONGEST_TIMER_MS = 2 ** 31 - 1;
const PASSING_STATUSES = [408, 429, 502, 503, 504];
/** Faults of the connection that no second attempt mends. */
const LASTING_FAULT = /CERT|SSL|TLS|UNABLE_TO_VERIFY|bad port/;

export function pause(seconds: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const end = (): void => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', end);
      if (signal?.aborted) reject(signal.reason);
      else resolve();
    };
    const timer = setTimeout(end, Math.min(1000 * seconds, LONGEST_TIMER_MS));
    signal?.addEventListener('abort', end);
  });
}

function mayPass({ code, status, cause }: ServiceError): boolean {
  if (code !== 'unreachable') return PASSING_STATUSES.includes(status ?? 0);
  const fault = cause as Error & { code?: string };
  return !LASTING_FAULT.test(String(fault.code ?? fault.message));
}

async function attempt<Data>(url: string, exchange: Exchange<Data>, seconds: number): Promise<Data | ServiceError> {
  const { send, accepts, signal } = exchange;
  const stopper = new AbortController();
  const stop = (): void => stopper.abort(new Error(`no answer in ${seconds} s`));
  const timer = setTimeout(stop, Math.min(1000 * seconds, LONGEST_TIMER_MS));
  signal?.addEventListener('abort', stop);
  try {
    signal?.throwIfAborted();
    const { data, error, response } = await send(stopper.signal);
    return data && accepts(data) ? data : refusal(response, error);
  } catch (error) {
    signal?.throwIfAborted();
    return noAnswer(url, error as Error);
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', stop);
  }
}

/** Sends until there is an answer, a refusal that will not pass, or no time left. */
export async function withRetries<Data>(url: string, options: RetryOptions, exchange: Exchange<Data>): Promise<Data> {
  const { retrySeconds = 120, timeoutSeconds = 120, onRetry } = options;
  let deadline: number | undefined;
  for (let backOff = FIRST_PAUSE_SECONDS; ; backOff = Math.min(2 * backOff, LONGEST_PAUSE_SECONDS)) {
    const outcome = await attempt(url, exchange, timeoutSeconds + (exchange.heldSeconds ?? 0));
    if (!(outcome instanceof ServiceError)) return outcome;
    deadline ??= performance.now() + 1000 * retrySeconds;
    // The random share keeps clients that were turned away together from coming back together.
    const seconds = (outcome.retryAfterSeconds ?? 0) + backOff * (0.5 + Math.random() / 2);
    if (!mayPass(outcome) || performance.now() + 1000 * seconds > deadline) throw outcome;
    onRetry?.(outcome, seconds);
    await pause(seconds, exchange.signal);
  }
}
