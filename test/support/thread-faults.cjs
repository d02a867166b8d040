// Preloaded into a worker, this makes a compute thread misbehave on the tasks of a job whose label asks for it.
const { existsSync, writeFileSync } = require('node:fs');
const { isMainThread, MessagePort } = require('node:worker_threads');

const FAULTS = {
  crash: () => process.exit(7),
  killProcess: () => process.kill(process.pid, 'SIGKILL'),
  exhaustHeap() {
    for (const hoard = []; ; ) hoard.push(new Array(10_000).fill(0.5));
  },
  /** Holds the thread, deaf to any checkpoint, until the file exists. */
  hold(path) {
    writeFileSync(`${path}.reached`, String(process.pid));
    while (!existsSync(path)) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
  },
};

function misbehave(task) {
  const [, fault, part, argument] = /^fault (\w+)(?:@(\d+))? ?(.*)/.exec(task?.spec?.label) ?? [];
  if (fault && (part === undefined || Number(part) === task.lease.part)) FAULTS[fault](argument);
}

if (!isMainThread) {
  const { on } = MessagePort.prototype;
  MessagePort.prototype.on = function (event, listener) {
    if (event !== 'message') return on.call(this, event, listener);
    return on.call(this, event, (message) => {
      misbehave(message?.task);
      listener(message);
    });
  };
}
