import { STATUS_CODES } from 'node:http';
import type { Socket } from 'node:net';
import type { FastifyError, FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import { type Failure, type FailureCode, failureOf } from '../store/failure.js';

const PROBLEM_TYPE = 'application/problem+json';

const STATUSES: Record<FailureCode, number> = {
  'invalid-input': 400,
  'unbalanced-sources': 400,
  unauthorized: 401,
  forbidden: 403,
  'not-found': 404,
  conflict: 409,
  cancelled: 409,
  'limit-exceeded': 413,
  'out-of-memory': 413,
  'not-converged': 422,
  'precision-lost': 422,
  'timed-out': 422,
  'too-many-requests': 429,
  'queue-full': 429,
  internal: 500,
  'thread-crashed': 500,
  'worker-lost': 500,
  unavailable: 503,
  'store-full': 507,
};

export const problemSchema = z
  .object({
    type: z.string(),
    title: z.string(),
    status: z.int(),
    code: z.string().describe(`For programs: one of ${Object.keys(STATUSES).join(', ')}. More may be added.`),
    detail: z.string().describe('For people: the place, what was found and what was expected.'),
    requestId: z.string().optional().describe("Finds the request in the service's log."),
  })
  .meta({ id: 'Problem', description: 'An RFC 9457 problem document.' });

export function problemOf({ code, message }: Failure, status = STATUSES[code] ?? 500): z.infer<typeof problemSchema> {
  return { type: 'about:blank', title: STATUS_CODES[status] ?? 'Error', status, code, detail: message };
}

/** For a route's schema. Every route can also answer 400, 401, 403, 429 and 503, which `default` stands for. */
export function problems(descriptions: Record<number, string> = {}) {
  const response = (description: string) => ({ description, content: { [PROBLEM_TYPE]: { schema: problemSchema } } });
  return {
    ...Object.fromEntries(Object.entries(descriptions).map(([status, text]) => [status, response(text)])),
    default: response('A problem. 429 and 503 come with `Retry-After`.'),
  };
}

export function sendProblem(error: FastifyError | Error, request: FastifyRequest, reply: FastifyReply): FastifyReply {
  let problem = problemOf(failureOf(error));
  const { statusCode = 500 } = error as FastifyError;
  if (problem.code === 'internal' && statusCode < 500) {
    // Fastify and its plugins refuse some requests themselves.
    const code = (Object.keys(STATUSES) as FailureCode[]).find((name) => STATUSES[name] === statusCode);
    problem = problemOf({ code: code ?? 'invalid-input', message: error.message }, statusCode);
  } else if (problem.code === 'internal') {
    request.log.error({ err: error }, 'request failed');
    problem.detail = "The service met an error of its own. Its log has the cause, under this request's id.";
  }
  const { status } = problem;
  if (status === 401) reply.header('www-authenticate', 'Bearer');
  if ((status === 429 || status === 503) && !reply.hasHeader('retry-after')) reply.header('retry-after', 1);
  for (const header of ['content-disposition', 'content-length', 'etag']) reply.removeHeader(header);
  return reply
    .code(status)
    .type(PROBLEM_TYPE)
    .send(JSON.stringify({ ...problem, requestId: request.id }));
}

/** Answers what is not even HTTP, and so never becomes a request. */
export function refuseUnreadable(error: NodeJS.ErrnoException, socket: Socket): void {
  const status = { HPE_HEADER_OVERFLOW: 431, ERR_HTTP_REQUEST_TIMEOUT: 408 }[error.code ?? ''] ?? 400;
  const body = JSON.stringify(
    problemOf({ code: 'invalid-input', message: `The request cannot be read: ${error.message}.` }, status),
  );
  const head = `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nContent-Type: ${PROBLEM_TYPE}\r\nConnection: close`;
  if (socket.writable) socket.write(`${head}\r\nContent-Length: ${Buffer.byteLength(body)}\r\n\r\n${body}`);
  socket.destroySoon();
}
