// A user's program. check.mjs compiles and runs it against the installed package.
import { runJob } from 'permscale';
import { Client } from 'permscale/client';

export async function inclusion(url: string): Promise<(number | null)[][][]> {
  const field = { dims: [4, 4], k: Float64Array.of(10, 10, 10, 10, 10, 1, 1, 10, 10, 1, 1, 10, 10, 10, 10, 10) };
  const here = await runJob({ kind: 'homogenize', field, method: 'multigrid' }, { threads: 1 });
  const there = await new Client({ url }).run({ kind: 'homogenize', field, method: 'multigrid' });
  return [here.result.tensor, there.result.tensor];
}

/** Never called. The compiler fails if it lets one of these pass, as it would if the types had become `any`. */
export async function mistakes(client: Client): Promise<void> {
  const field = { id: 'abc' };
  // @ts-expect-error: no such method
  await client.submit({ kind: 'homogenize', field, method: 'magic' });
  // @ts-expect-error: no such method
  await runJob({ kind: 'homogenize', field, method: 'magic' });
  // @ts-expect-error: an option of another kind
  await client.submit({ kind: 'solve', field, coarseDims: [2] });
  const job = await client.wait(await client.submit({ kind: 'upscale', field, coarseDims: [2] }));
  job.result.dims satisfies number[];
  // @ts-expect-error: the result of another kind
  job.result.tensor;
  // @ts-expect-error: the result of another kind
  (await runJob({ kind: 'solve', field })).result.tensor;
  // @ts-expect-error: no such route
  await client.api.GET('/v2/jobs');
}
