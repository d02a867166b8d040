import { setImmediate as settle } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { Admission } from '../../workers/admission.js';

function admissionOf(workspaces, memory) {
  const threads = workspaces.map((workspaceBytes) => ({
    workspaceBytes,
    replace() {
      this.workspaceBytes = 0;
    },
  }));
  const admission = new Admission(threads, memory);
  const ask = (bytes, stop = new AbortController()) => {
    const request = { stop, thread: undefined };
    admission.acquire(bytes, stop.signal).then((thread) => Object.assign(request, { thread }));
    return request;
  };
  return { admission, threads, ask };
}

it('holds a second huge task back, and lets no later task starve it', async () => {
  const { admission, ask } = admissionOf([0, 0, 0], 100);
  const requests = [ask(60), ask(60), ask(30)];
  await settle();
  expect(requests.map(({ thread }) => !!thread)).toEqual([true, false, false]);
  admission.release(requests[0].thread);
  await settle();
  expect(requests.map(({ thread }) => !!thread)).toEqual([true, true, true]);
});

it('goes on to the next when a waiting task is stopped', async () => {
  const { ask } = admissionOf([0, 0], 100);
  const [, stopped, next] = [ask(60), ask(60), ask(30)];
  stopped.stop.abort();
  await settle();
  expect([!!stopped.thread, !!next.thread]).toEqual([false, true]);
});

it('reuses the largest workspace, and frees idle ones only when their memory is needed', async () => {
  const { admission, threads, ask } = admissionOf([50, 30], 100);
  const modest = ask(70);
  await settle();
  expect([modest.thread, threads[1].workspaceBytes]).toEqual([threads[0], 30]);
  admission.release(modest.thread);
  ask(80);
  expect(threads.map(({ workspaceBytes }) => workspaceBytes)).toEqual([50, 0]);
});
