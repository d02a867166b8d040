import { execFileSync, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { afterEach, expect, it } from 'vitest';
import { freePort, scratchFolder, spawnService, startRedis, startService, stopAll, until } from '../support/service.js';
import { DECK, ensembleOf, upscaleOf } from '../support/service-jobs.js';

afterEach(stopAll);

/** Goes through every kind of connection that the service opens. */
async function expectToWork(service) {
  const job = await service.run(upscaleOf({ id: (await service.upload(DECK)).id }));
  expect((await service.get(`/v1/jobs/${job.id}/slice?of=coarse`)).body.values).toEqual([2, 6]);
  expect((await service.run(ensembleOf(500, 8))).result.samples).toBe(500);
  expect((await service.get('/v1/status')).body.jobs.succeeded).toBe(2);
}

it.skipIf(spawnSync('openssl', ['version']).error)(
  'works over TLS with a password, which it never prints',
  async () => {
    const [key, certificate] = ['key.pem', 'certificate.pem'].map((name) => join(scratchFolder(), name));
    const request =
      'req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -subj /CN=test -addext subjectAltName=IP:127.0.0.1';
    execFileSync('openssl', [...request.split(' '), '-keyout', key, '-out', certificate], { stdio: 'ignore' });
    const port = await freePort();
    const tls = { 'tls-port': port, 'tls-cert-file': certificate, 'tls-key-file': key, 'tls-auth-clients': 'no' };
    await startRedis({ ...tls, requirepass: 'se@cret/1' });
    const settingsWith = (password) => ({
      REDIS_URL: `rediss://:${encodeURIComponent(password)}@127.0.0.1:${port}/2`,
      NODE_EXTRA_CA_CERTS: certificate,
      PERMSCALE_THREADS: 1,
    });

    const service = await startService(settingsWith('se@cret/1'));
    await expectToWork(service);
    const refused = spawnService('api', settingsWith('se@cret/2'));
    expect(await refused.exited).toBe(1);
    expect(refused.output).toMatch(/refused REDIS_URL: WRONGPASS/);
    expect(service.output + refused.output).not.toContain('cret');
  },
);

it('works on Redis Cluster, with every key in one slot', async () => {
  const [port, busPort] = [await freePort(), await freePort()];
  const { client } = await startRedis({
    port,
    'cluster-enabled': 'yes',
    'cluster-port': busPort,
    'cluster-announce-ip': '127.0.0.1',
  });
  await client.call('CLUSTER', 'ADDSLOTSRANGE', 0, 16_383);
  await until(async () => (await client.cluster('INFO')).includes('cluster_state:ok'));
  await expectToWork(
    await startService({ REDIS_URL: `redis://127.0.0.1:${port}`, PERMSCALE_REDIS_CLUSTER: true, PERMSCALE_THREADS: 1 }),
  );
  const slots = await Promise.all((await client.keys('*')).map((key) => client.cluster('KEYSLOT', key)));
  expect(new Set(slots).size).toBe(1);
});
