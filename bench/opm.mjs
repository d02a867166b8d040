// The command line beside OPM's upscale_perm, whole process against whole process.
import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { writeGrdecl } from '../dist/src/formats/write.js';
import { MAIN, scratchFolder } from '../test/support/processes.mjs';
import { readSpe10 } from './fields.mjs';
import { alternate, Skipped } from './measure.mjs';

export async function opm({ spe10Path }) {
  if (spawnSync('upscale_perm').error)
    throw new Skipped('upscale_perm is missing (on Debian: apt-get install libopm-upscaling-bin)');
  const { dims, widths, diagonal } = await readSpe10(spe10Path(), { origin: [0, 0, 0], dims: [32, 32, 32] });
  const [kx, ky, kz] = diagonal;
  const file = join(scratchFolder(), 'window.grdecl');
  writeFileSync(file, Buffer.concat([...writeGrdecl({ dims, widths, properties: { kx, ky, kz } })]));
  const outputs = [];
  const runner = (command, args, side) => () => {
    const { status, stdout, stderr } = spawnSync(command, args, { encoding: 'utf8' });
    if (status !== 0) throw new Error(`${command} failed: ${stderr}`);
    outputs[side] = stdout;
  };
  const [theirs, ours] = await alternate(
    [
      runner('upscale_perm', ['-bc', 'f', file], 0),
      runner(process.execPath, [MAIN, 'homogenize', file, '--boundary', 'fixed', '--compare', 'none', '--json'], 1),
    ],
    { rounds: 5 },
  );
  const diagonalOf = (rows) => rows.map((row, i) => Number(row[i]).toPrecision(4)).join(', ');
  const theirTensor = outputs[0]
    .trim()
    .split('\n')
    .slice(-3)
    .map((line) => line.trim().split(/\s+/));
  return [
    {
      name: "A 32³ window of SPE10, three directions: upscale_perm's time over ours",
      value: theirs / ours,
      atLeast: 20,
      detail: `${(ours / 1000).toFixed(3)} s for ${diagonalOf(JSON.parse(outputs[1]).tensor)} mD; upscale_perm ${(theirs / 1000).toFixed(2)} s for ${diagonalOf(theirTensor)} mD, by a mimetic scheme`,
    },
  ];
}
