// Starts the local Redis in a process group of its own, so that Ctrl-C does not stop it before the workers have handed
// back their jobs, and so that it outlives the process that started it.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { onPath, type RedisBinary } from './binary.js';

/** A short name leaves room in the server's process title for the socket, by which it is recognized later. */
const TITLE = 'redis-server';

/** With job control on, a background command gets a new process group in the same session. */
const IN_NEW_GROUP = `set -m; exec -a ${TITLE} "$@" >/dev/null & echo $!`;

/**
 * Gives the server's process id. Node can make a process group only by making a session, and Linux shares the processor
 * equally among sessions (autogroup), whatever their priorities. In a session of its own, Redis would wait behind the
 * compute threads for up to 100 ms at a time while it rewrites its log. So on Linux bash starts it, if there is one.
 */
export async function launchRedis({ path, env }: RedisBinary, args: string[]): Promise<number> {
  const bash = process.platform === 'linux' && onPath('bash');
  if (bash) {
    // In privileged mode it reads no start-up file and takes no options from the environment.
    const shell = spawn(bash, ['-pc', IN_NEW_GROUP, 'bash', path, ...args], {
      env,
      stdio: ['ignore', 'pipe', 'ignore'],
    });
    await once(shell, 'spawn');
    return Number(await text(shell.stdout));
  }
  const server = spawn(path, args, { argv0: TITLE, env, stdio: 'ignore', detached: true });
  server.unref();
  await once(server, 'spawn');
  return server.pid as number;
}
