// How much memory this process may use. The host's size says nothing of a container's limit, or of a batch system's.
import { existsSync, readFileSync } from 'node:fs';
import { totalmem } from 'node:os';

const NO_LIMIT = Number.POSITIVE_INFINITY;

/** Only Linux enforces these limits on all that a process maps. */
const limits = existsSync('/proc/self/limits') ? readFileSync('/proc/self/limits', 'latin1') : '';
const softLimit = (name: string): number => Number(new RegExp(`^${name} +(\\d+)`, 'm').exec(limits)?.[1] ?? NO_LIMIT);

/** The limit of `ulimit -v`, in bytes. It also counts addresses that are reserved and never used. */
export const ADDRESS_SPACE_BYTES = softLimit('Max address space');

/** The least of the host's memory, the container's, and the limits of `ulimit -d` and `ulimit -v`. */
export const MEMORY_BYTES = Math.min(
  totalmem(),
  process.constrainedMemory?.() || NO_LIMIT,
  softLimit('Max data size'),
  ADDRESS_SPACE_BYTES,
);

/** V8 surrounds a WebAssembly memory with unmapped addresses in place of bounds checks, unless this flag is given. */
const WITHOUT_GUARDS = '--disable-wasm-trap-handler';
const hasGuards = !`${process.execArgv} ${process.env.NODE_OPTIONS}`.includes(WITHOUT_GUARDS);

/** The addresses that a computing thread reserves, for its heap and its workspace, however little of them it uses. */
export const THREAD_ADDRESS_BYTES = (hasGuards ? 11 : 5.25) * 2 ** 30;

/** What to do about a limit on addresses that leaves a thread no room. */
export const ADDRESS_SPACE_ADVICE =
  `Each computing thread reserves about ${Math.round(THREAD_ADDRESS_BYTES / 2 ** 30)} GB of addresses, and ulimit -v allows ` +
  `${(ADDRESS_SPACE_BYTES / 2 ** 30).toFixed(1)} GB in all. Limit memory by ulimit -d instead, or use fewer threads` +
  (hasGuards ? `, or set NODE_OPTIONS=${WITHOUT_GUARDS}, with which a thread needs half as much.` : '.');
