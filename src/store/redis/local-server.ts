import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, lstatSync, mkdirSync, readFileSync, realpathSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { createConnection } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Redis } from 'ioredis';
import type { Logger } from 'pino';
import { StartupError } from '../failure.js';
import { findRedisBinary } from './binary.js';
import { launchRedis } from './launch.js';

const KEEPER = 'permscale-keeper';
const LONGEST_SOCKET_PATH = 100;
const START_MS = 20_000;

const readText = (path: string): string => (existsSync(path) ? readFileSync(path, 'utf8') : '');

/** Empty for a process that has ended, also for one that its parent has not yet collected. */
function commandOf(pid: number): string {
  try {
    if (process.platform === 'linux') return readFileSync(`/proc/${pid}/cmdline`, 'utf8');
    return execFileSync('ps', ['-ww', '-p', String(pid), '-o', 'command='], { encoding: 'utf8' });
  } catch {
    return '';
  }
}

/** Unlike its command line, which is empty for a moment while it starts, a process's state is always there. */
function isRunning(pid: number): boolean {
  if (process.platform !== 'linux') return commandOf(pid) !== '';
  try {
    return !/^State:\s+Z/m.test(readFileSync(`/proc/${pid}/status`, 'utf8'));
  } catch {
    return false;
  }
}

function socketPathFor(folder: string): string {
  const path = join(folder, 'redis.sock');
  if (Buffer.byteLength(path) <= LONGEST_SOCKET_PATH) return path;
  const short = join(tmpdir(), `permscale-${createHash('sha256').update(folder).digest('hex').slice(0, 16)}`);
  mkdirSync(short, { recursive: true, mode: 0o700 });
  if (lstatSync(short).uid !== process.getuid?.()) throw new StartupError(`${short} belongs to another user.`);
  return join(short, 'redis.sock');
}

async function isListening(path: string): Promise<boolean> {
  const socket = createConnection(path);
  return once(socket, 'connect')
    .then(
      () => true,
      () => false,
    )
    .finally(() => socket.destroy());
}

async function withLock<T>(path: string, action: () => Promise<T>): Promise<T> {
  for (;;) {
    try {
      writeFileSync(path, String(process.pid), { flag: 'wx' });
      break;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
      const holder = Number(readText(path));
      const age = Date.now() - (statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? Date.now());
      if ((holder && !commandOf(holder)) || age > 2 * START_MS) rmSync(path, { force: true });
      else await sleep(25);
    }
  }
  return action().finally(() => rmSync(path, { force: true }));
}

export interface MemoryLimit {
  bytes: number;
  /** Whether it replaces the limit of a server that is already running. */
  overrides: boolean;
}

/**
 * The Redis of one data folder, on a private socket. Every process that uses the folder keeps it alive: the first
 * starts it or adopts one left from before, any restarts it when it dies, and the last to leave stops it.
 */
export class LocalRedis {
  readonly socketPath: string;
  private readonly folder: string;
  private keeper?: Redis;
  private reviving?: Promise<unknown>;

  constructor(
    dataDir: string,
    private readonly memory: MemoryLimit,
    private readonly log: Logger,
  ) {
    try {
      mkdirSync(join(dataDir, 'redis'), { recursive: true, mode: 0o700 });
    } catch (error) {
      throw new StartupError(`The data folder cannot be made (${(error as Error).message}). Set PERMSCALE_DATA_DIR.`);
    }
    this.folder = realpathSync(join(dataDir, 'redis'));
    this.socketPath = socketPathFor(this.folder);
  }

  async start(): Promise<void> {
    const { bytes, overrides } = this.memory;
    const startedHere = await this.ensureRunning(bytes);
    const keeper = new Redis({
      path: this.socketPath,
      connectionName: KEEPER,
      protocol: 2,
      maxRetriesPerRequest: null,
      maxLoadingRetryTime: 200,
      retryStrategy: () => 200,
    });
    this.keeper = keeper;
    keeper.on('error', () => {
      if (!this.keeper) return;
      this.reviving ??= this.ensureRunning(Number(readText(this.limitFile)) || bytes)
        .catch((error: Error) => {
          this.log.error(error.message);
          return sleep(2000);
        })
        .finally(() => {
          this.reviving = undefined;
        });
    });
    if (overrides && !startedHere) await keeper.config('SET', 'maxmemory', bytes);
    const [, limit] = (await keeper.config('GET', 'maxmemory')) as string[];
    writeFileSync(this.limitFile, limit);
  }

  /** Holds the server's maxmemory, so that whichever process restarts it gives it the same. */
  private get limitFile(): string {
    return join(this.folder, 'maxmemory');
  }

  async stop(): Promise<void> {
    const { keeper } = this;
    if (!keeper) return;
    this.keeper = undefined;
    await this.reviving;
    await withLock(join(this.folder, 'lock'), async () => {
      // Giving up the name first means that of two who leave together, one sees no other.
      const clients = keeper.client('SETNAME', 'leaving').then(() => keeper.client('LIST'));
      const others = await Promise.race([clients.catch(() => ''), sleep(2000, '', { ref: false })]);
      keeper.disconnect();
      if (!String(others).includes(`name=${KEEPER} `)) await this.endServer();
    });
  }

  /** Ends the server of this folder, if there is one. Its command line must say so, since process ids are reused. */
  private async endServer(): Promise<void> {
    const pid = Number(readText(join(this.folder, 'redis.pid')));
    const isAlive = (): boolean => pid > 0 && commandOf(pid).includes(this.socketPath);
    for (const signal of ['SIGTERM', 'SIGKILL']) {
      if (isAlive()) process.kill(pid, signal);
      for (let waited = 0; waited < 10_000 && isAlive(); waited += 20) await sleep(20);
    }
  }

  /** Says whether it started the server. */
  private async ensureRunning(maxBytes: number): Promise<boolean> {
    if (await isListening(this.socketPath)) return false;
    const binary = await findRedisBinary((line) => this.log.info(line));
    return withLock(join(this.folder, 'lock'), async () => {
      if (await isListening(this.socketPath)) return false;
      await this.endServer();
      const logFile = join(this.folder, 'redis.log');
      const config = {
        port: 0,
        unixsocket: this.socketPath,
        unixsocketperm: 700,
        dir: this.folder,
        pidfile: join(this.folder, 'redis.pid'),
        logfile: logFile,
        loglevel: 'warning',
        save: '',
        appendonly: 'yes',
        appendfsync: 'always',
        // Permeabilities do not compress, and trying makes each rewrite of the log several times as long.
        rdbcompression: 'no',
        maxmemory: maxBytes,
        'maxmemory-policy': 'noeviction',
      };
      const args = Object.entries(config).flatMap(([name, value]) => [`--${name}`, String(value)]);
      const pid = await launchRedis(binary, args);
      for (const deadline = Date.now() + START_MS; !(await isListening(this.socketPath)); await sleep(10)) {
        const isAlive = isRunning(pid);
        if (isAlive && Date.now() < deadline) continue;
        if (isAlive) process.kill(pid, 'SIGKILL');
        throw new StartupError(`Redis did not start. ${logFile} ends: ${readText(logFile).trim().split('\n').at(-1)}`);
      }
      this.log.debug({ redisPid: pid }, 'started the local Redis');
      return true;
    });
  }
}
