import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { onTestFinished } from 'vitest';

/**
 * A loopback proxy before a test's service, for the current test. `meddle(incoming, response, forward)` sees each
 * request, and returns true where it has dealt with it. `forward()` gives the service's answer as a stream.
 */
export async function proxyTo(url, meddle, prefix = '') {
  const server = createServer(async (incoming, response) => {
    const forward = async () => {
      const { method, headers } = incoming;
      const outgoing = incoming.pipe(request(url + incoming.url.slice(prefix.length), { method, headers }));
      return (await once(outgoing, 'response'))[0];
    };
    if (await meddle(incoming, response, forward)) return;
    const answer = await forward().catch(() => undefined);
    if (answer) answer.pipe(response.writeHead(answer.statusCode, answer.headers));
    else response.destroy();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}${prefix}`;
}
