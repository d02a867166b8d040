export const ENDED = ['succeeded', 'failed', 'cancelled'];

/** A plain HTTP client of a service at `url`, which sends `always` with every request. */
export function clientOf(url, always = {}) {
  async function call(method, path, { json, body = json && JSON.stringify(json), headers } = {}) {
    const type = json ? { 'content-type': 'application/json' } : {};
    const response = await fetch(url + path, {
      method,
      body,
      duplex: 'half',
      headers: { ...type, ...always, ...headers },
    });
    const bytes = Buffer.from(await response.arrayBuffer());
    const isJson = response.headers.get('content-type')?.includes('json') && bytes.length > 0;
    const text = bytes.toString();
    return { status: response.status, headers: response.headers, bytes, body: isJson ? JSON.parse(text) : text };
  }

  function accepted({ status, body }) {
    if (status >= 400) throw new Error(`${status}: ${JSON.stringify(body)}`);
    return body;
  }

  const client = {
    url,
    /** Gives `{status, headers, body, bytes}`, as do `get` and `post`. The others give the body, or throw. */
    call,
    get: (path, headers) => call('GET', path, { headers }),
    post: (job, headers) => call('POST', '/v1/jobs', { json: job, headers }),
    submit: async (job) => accepted(await client.post(job)),
    job: async (id) => accepted(await client.get(`/v1/jobs/${id}`)),
    upload: async (body, query = {}) =>
      accepted(await call('POST', `/v1/fields?${new URLSearchParams(query)}`, { body })),
    async ended(id) {
      for (;;) {
        const job = accepted(await client.get(`/v1/jobs/${id}`, { prefer: 'wait=30' }));
        if (ENDED.includes(job.status)) return job;
      }
    },
    /** Submits a job and gives it once it has ended. */
    run: async (job) => client.ended((await client.submit(job)).id),
  };
  return client;
}
