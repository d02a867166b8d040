import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { estimateWorkspaceBytes, workspaceBytes } from '../../src/discretization/memory.js';
import { TEAM_ALIVE, TEAM_SLEEPERS } from '../../src/kernels/codes.js';
import { CoreBudget } from '../../src/kernels/cores.js';
import { withWorkspace } from '../../src/kernels/workspace.js';
import { flowTensor } from '../../src/upscaling/tensor/flow/flow.js';
import { randomMedium, randomNumbers } from '../support/media.js';

const word = (address) => withWorkspace({}, ({ machine }) => Atomics.load(machine.words, address / 4));

describe('the workspace', () => {
  it('stays within its estimate, and does not grow when it is used again', () => {
    const medium = randomMedium([48, 44, 40], 1);
    const solve = () => flowTensor(medium, { boundary: 'periodic', scheme: 'fv' }).tensor;
    const first = solve();
    const bytes = workspaceBytes();
    expect(bytes).toBeLessThan(estimateWorkspaceBytes(medium.dims, 'fv'));
    expect(solve()).toEqual(first);
    expect(workspaceBytes()).toBe(bytes);
  });

  it('stays within its estimate when the solver moves on to stronger methods', () => {
    const dims = [600, 600];
    const next = randomNumbers(1);
    const k = new Float64Array(600 * 600).map(() => 10 ** (-40 * next() ** 6));
    const medium = {
      dims,
      widths: dims.map((n) => new Float64Array(n).fill(1)),
      diagonal: [k, k.map((value) => 1e-3 * value)],
    };
    expect(flowTensor(medium, { boundary: 'periodic', scheme: 'fv' }).solver.escalations).toBe(2);
    expect(workspaceBytes()).toBeLessThan(estimateWorkspaceBytes(dims, 'fv'));
  });

  // The workspace never shrinks, so these come in the order of their needs.
  it.each([
    { size: 80, scheme: 'fv', solver: {} },
    { size: 84, scheme: 'fem', solver: {} },
    { size: 60, scheme: 'fv', solver: { coarsening: 'semi', smoother: 'plane' } },
  ] as const)('stays within its estimate under a strong anisotropy: $scheme, $solver', ({ size, scheme, solver }) => {
    const medium = randomMedium([size, size, size], 3, { spread: 1 });
    const diagonal = medium.diagonal.map((k, axis) => k.map((value) => value * 1e-3 ** axis));
    const before = workspaceBytes();
    const options = { boundary: 'periodic', scheme, solver: { ...solver, maxIterations: 1 } } as const;
    expect(() => flowTensor({ ...medium, diagonal }, options)).toThrow(/did not converge/);
    expect(workspaceBytes()).toBeGreaterThan(before);
    expect(workspaceBytes()).toBeLessThan(estimateWorkspaceBytes(medium.dims, scheme, solver));
  });

  it('never hands out the same bytes twice, in any order of release', () => {
    const moves = fc.array(fc.record({ bytes: fc.integer({ min: 1, max: 100_000 }), release: fc.option(fc.nat()) }), {
      maxLength: 60,
    });
    fc.assert(
      fc.property(moves, (list) =>
        withWorkspace({}, (scope) => {
          const live = [];
          for (const { bytes, release } of list) {
            const owner = scope.child();
            const start = owner.reserve(bytes);
            expect(live.filter((other) => start < other.end && other.start < start + bytes)).toEqual([]);
            live.push({ owner, start, end: start + bytes });
            if (release !== null && release % 2) live.splice(release % live.length, 1)[0].owner.release();
          }
        }),
      ),
      { seed: 1 },
    );
  });

  it('names the cause when a request cannot fit', () => {
    expect(() => withWorkspace({}, (scope) => scope.reserve(2 ** 32))).toThrow(/4 GiB limit/);
  });
});

describe('helper threads', () => {
  const medium = randomMedium([61, 60, 58], 2, { spread: 1 });
  const solve = (cores, boundary) => flowTensor(medium, { boundary, scheme: 'fv', directions: [0] }, { cores });

  it('are not started while every core has a task', () => {
    const cores = CoreBudget.create(2);
    cores.occupy();
    cores.occupy();
    solve(cores, 'fixed');
    expect(word(TEAM_ALIVE + 4)).toBe(0);
  });

  it('change no bit of a result', async () => {
    solve(CoreBudget.create(3), 'fixed');
    await expect.poll(() => word(TEAM_SLEEPERS), { timeout: 8000 }).toBe(2);
    for (const boundary of ['fixed', 'periodic']) {
      const [alone, ...shared] = [1, 2, 3].map((threads) => solve(CoreBudget.create(threads), boundary));
      for (const { tensor, series } of shared)
        expect({ tensor, series }).toEqual({ tensor: alone.tensor, series: alone.series });
    }
  });
});
