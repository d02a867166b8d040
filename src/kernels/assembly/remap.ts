// Copies a box of values between any two arrangements, each given by a table of byte offsets per axis.
import { word } from './record';

@unmanaged
class RemapRecord {
  kind: u32;
  chunks: u32;
  rowsPerChunk: u32;
  target: u32;
  targetBytes: u32;
  source: u32;
  sourceBytes: u32;
  accumulate: u32;
  innerCount: u32;
  innerTable: u32;
  middleCount: u32;
  middleTable: u32;
  outerCount: u32;
  outerTable: u32;
}

// A table entry: the target's offset, the source's offset, and a float64 factor.
const ENTRY: u32 = 16;

function remapRow<Target, Source>(pass: RemapRecord, target: u32, source: u32, factor: f64): void {
  const end: u32 = pass.innerTable + pass.innerCount * ENTRY;
  const accumulate = pass.accumulate;
  for (let entry: u32 = pass.innerTable; entry < end; entry += ENTRY) {
    const at = target + load<u32>(entry);
    let value = (load<Source>(source + load<u32>(entry, 4)) as f64) * (factor * load<f64>(entry, 8));
    if (accumulate) value += load<Target>(at) as f64;
    store<Target>(at, value as Target);
  }
}

export function runRemap(record: u32, chunk: u32): void {
  const pass = changetype<RemapRecord>(record);
  const end = min((chunk + 1) * pass.rowsPerChunk, pass.middleCount * pass.outerCount);
  for (let row = chunk * pass.rowsPerChunk; row < end; row++) {
    const middle = pass.middleTable + (row % pass.middleCount) * ENTRY;
    const outer = pass.outerTable + (row / pass.middleCount) * ENTRY;
    const target = pass.target + word(middle, 0) + word(outer, 0);
    const source = pass.source + word(middle, 1) + word(outer, 1);
    const factor = load<f64>(middle, 8) * load<f64>(outer, 8);
    if (pass.targetBytes === 8) {
      if (pass.sourceBytes === 8) remapRow<f64, f64>(pass, target, source, factor);
      else remapRow<f64, f32>(pass, target, source, factor);
    } else if (pass.sourceBytes === 8) remapRow<f32, f64>(pass, target, source, factor);
    else remapRow<f32, f32>(pass, target, source, factor);
  }
}
