// Runs passes, alone or with helper threads. Each free thread claims the next chunk, so a pass also finishes, only
// more slowly, if a helper is late, asleep or gone.
import {
  PASS_CLEAR,
  PASS_FACTOR_LINES,
  PASS_REMAP,
  PASS_STREAMS,
  TEAM_ALLOWED,
  TEAM_EPOCH,
  TEAM_FAILED,
  TEAM_PAGES,
  TEAM_PASS,
  TEAM_SLEEPERS,
  TEAM_UNCLAIMED,
  TEAM_UNFINISHED,
} from '../codes';
import { ClearRecord, PassRecord } from '../records';
import { runLines } from './lines';
import { runRemap } from './remap';
import { runStreams } from './streams';

// Long enough to bridge the coarse levels of a cycle, which run on one thread.
const SPINS_BEFORE_SLEEP = 2_000_000;
const IDLE_NANOSECONDS: i64 = 10_000_000_000;
const NAP_NANOSECONDS: i64 = 50_000;

function chunksOf(pass: u32): u32 {
  return changetype<PassRecord>(pass).chunks;
}

function runClear(record: u32, chunk: u32): void {
  const pass = changetype<ClearRecord>(record);
  const start = chunk * pass.chunkBytes;
  memory.fill(pass.address + start, 0, min(pass.chunkBytes, pass.bytes - start));
}

export function runChunk(pass: u32, chunk: u32, scratch: u32): void {
  const kind = changetype<PassRecord>(pass).kind as i32;
  if (kind === PASS_STREAMS) runStreams(pass, chunk, scratch);
  else if (kind === PASS_REMAP) runRemap(pass, chunk);
  else if (kind === PASS_CLEAR) runClear(pass, chunk);
  else runLines(pass, chunk, kind === PASS_FACTOR_LINES);
}

export function runAlone(pass: u32, scratch: u32): void {
  for (let chunk: u32 = 0; chunk < chunksOf(pass); chunk++) runChunk(pass, chunk, scratch);
}

function claimChunk(scratch: u32): bool {
  if (atomic.load<i32>(TEAM_UNCLAIMED) <= 0) return false;
  const left = atomic.sub<i32>(TEAM_UNCLAIMED, 1);
  if (left <= 0) return false;
  // Growing by nothing refreshes this thread's view of a memory that another has grown.
  if (memory.size() < atomic.load<i32>(TEAM_PAGES)) memory.grow(0);
  const pass = atomic.load<u32>(TEAM_PASS);
  runChunk(pass, chunksOf(pass) - left, scratch);
  atomic.sub<i32>(TEAM_UNFINISHED, 1);
  return true;
}

export function runShared(pass: u32, scratch: u32, helpers: i32): void {
  atomic.store<i32>(TEAM_ALLOWED, helpers);
  atomic.store<i32>(TEAM_PAGES, memory.size());
  atomic.store<u32>(TEAM_PASS, pass);
  atomic.store<u32>(TEAM_UNFINISHED, chunksOf(pass));
  atomic.store<u32>(TEAM_UNCLAIMED, chunksOf(pass));
  if (atomic.load<i32>(TEAM_SLEEPERS) > 0) {
    atomic.add<i32>(TEAM_EPOCH, 1);
    atomic.notify(TEAM_EPOCH, -1);
  }
  while (claimChunk(scratch));
  for (let spins = 0, left = 1; left > 0; left = atomic.load<i32>(TEAM_UNFINISHED)) {
    if (atomic.load<i32>(TEAM_FAILED)) unreachable();
    if (++spins > SPINS_BEFORE_SLEEP) atomic.wait<i32>(TEAM_UNFINISHED, left, NAP_NANOSECONDS);
  }
}

/** The main loop of helper number `rank`, from 1. It returns when it has been idle for a while. */
export function help(rank: i32, scratch: u32): void {
  while (true) {
    for (let spins = 0; spins < SPINS_BEFORE_SLEEP && rank <= atomic.load<i32>(TEAM_ALLOWED); spins++) {
      if (claimChunk(scratch)) spins = 0;
    }
    const epoch = atomic.load<i32>(TEAM_EPOCH);
    atomic.add<i32>(TEAM_SLEEPERS, 1);
    const woken = atomic.wait<i32>(TEAM_EPOCH, epoch, IDLE_NANOSECONDS);
    atomic.sub<i32>(TEAM_SLEEPERS, 1);
    if (woken === AtomicWaitResult.TIMED_OUT) return;
  }
}
