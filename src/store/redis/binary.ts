import { execFile } from 'node:child_process';
import { accessSync, constants, existsSync } from 'node:fs';
import { mkdir, mkdtemp, readdir, rename, rm, writeFile } from 'node:fs/promises';
import { homedir, tmpdir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { StartupError } from '../failure.js';

const run = promisify(execFile);

export interface RedisBinary {
  path: string;
  env: NodeJS.ProcessEnv;
}

/** A distribution's server package may hold only a link to the binary, which is then in its tools package. */
const DISTRIBUTIONS = ['redis', 'valkey'];

function permits(path: string, mode: number): boolean {
  try {
    accessSync(path, mode);
    return true;
  } catch {
    return false;
  }
}

export function onPath(command: string): string | undefined {
  const folders = (process.env.PATH ?? '').split(delimiter).filter(Boolean);
  return folders.map((folder) => join(folder, command)).find((path) => permits(path, constants.X_OK));
}

async function unpackedIn(folder: string): Promise<RedisBinary | undefined> {
  const path = DISTRIBUTIONS.map((name) => join(folder, `usr/bin/${name}-server`)).find(existsSync);
  if (!path) return undefined;
  const libraries = (await readdir(folder, { recursive: true })).filter((file) => /\.so(\.|$)/.test(file));
  const folders = new Set(libraries.map((file) => join(folder, dirname(file))));
  const env = { ...process.env, LD_LIBRARY_PATH: [...folders].join(':') };
  // An upgrade of the system may have taken away a library that it needs.
  return run(path, ['--version'], { env }).then(
    () => ({ path, env }),
    () => undefined,
  );
}

/** Fetches the distribution's packages with lists and a cache of our own, which needs no root and installs nothing. */
async function unpackWithApt(work: string): Promise<void> {
  for (const folder of ['lists/partial', 'cache', 'packages']) await mkdir(join(work, folder), { recursive: true });
  // The system's hooks refresh system-wide caches, which are not ours to touch.
  const hooks = ['Pre-Invoke', 'Post-Invoke', 'Post-Invoke-Success'].map((hook) => `#clear APT::Update::${hook};\n`);
  const config = join(work, 'apt.conf');
  await writeFile(config, `${hooks.join('')}Dir::State::Lists "${work}/lists";\nDir::Cache "${work}/cache";\n`);
  const cwd = join(work, 'packages');
  const apt = (...args: string[]) =>
    run('apt-get', ['-c', config, '-q', ...args], { cwd, env: { ...process.env, LC_ALL: 'C' }, timeout: 180_000 });

  // One broken third-party source fails the update although the lists that we need have arrived.
  let trouble = await apt('update').then(
    () => undefined,
    (error: unknown) => error,
  );
  for (const name of DISTRIBUTIONS) {
    try {
      const { stdout } = await apt('install', '--simulate', '--no-install-recommends', `${name}-server`);
      const libraries = [...stdout.matchAll(/^Inst (lib\S+) (?!\[)/gm)].map((match) => match[1]);
      await apt('download', `${name}-server`, `${name}-tools`, ...libraries);
      for (const file of await readdir(cwd)) await run('dpkg', ['-x', file, join(work, 'root')], { cwd });
      return;
    } catch (error) {
      trouble ??= error;
    }
  }
  throw trouble;
}

function installAdvice(): string {
  if (process.platform === 'darwin') return 'brew install redis';
  if (process.platform === 'win32') return 'docker compose up';
  if (onPath('apt-get')) return 'sudo apt-get install redis-server';
  if (onPath('dnf')) return 'sudo dnf install valkey';
  if (onPath('pacman')) return 'sudo pacman -S valkey';
  if (onPath('apk')) return 'apk add redis';
  return 'docker compose up';
}

async function cacheFolder(): Promise<string> {
  const folder = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'permscale');
  await mkdir(folder, { recursive: true }).catch(() => {});
  return permits(folder, constants.W_OK) ? folder : mkdtemp(join(tmpdir(), 'permscale-'));
}

/** A Redis or Valkey server: from the PATH, or else from the distribution's package, unpacked into the user's cache. */
export async function findRedisBinary(announce: (line: string) => void): Promise<RedisBinary> {
  const path = DISTRIBUTIONS.map((name) => onPath(`${name}-server`)).find(Boolean);
  if (path) return { path, env: process.env };

  let cause = '';
  if (onPath('apt-get') && onPath('dpkg')) {
    const folder = join(await cacheFolder(), `redis-${process.arch}`);
    const cached = await unpackedIn(folder);
    if (cached) return cached;
    announce(`No Redis is installed: unpacking this system's own package into ${folder}`);
    const work = await mkdtemp(`${folder}-`);
    try {
      await unpackWithApt(work);
      // Another process may have got there first.
      if (existsSync(folder) && !(await unpackedIn(folder))) await rm(folder, { recursive: true, force: true });
      await rename(join(work, 'root'), folder).catch(() => {});
      const unpacked = await unpackedIn(folder);
      if (unpacked) return unpacked;
    } catch (error) {
      cause = `, and apt could not fetch one (${(error as Error).message.trim().split('\n').at(-1)})`;
    } finally {
      await rm(work, { recursive: true, force: true });
    }
  }
  throw new StartupError(`No Redis was found${cause}. Run \`${installAdvice()}\`, or set REDIS_URL to a running one.`);
}
