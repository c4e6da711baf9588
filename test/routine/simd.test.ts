// The SIMD kernel's memory and its fallback. Its answers are compared with the reference's in test/gpu/.
import { readFileSync } from 'node:fs';
import { afterEach, expect, test, vi } from 'vitest';
import { knownRays } from '../../src/gpu/known-rays.js';
import { cpuEngine } from '../../src/routine/engine.js';
import { runReference } from '../../src/routine/reference.js';
import { profileRoom, runOnCpu } from '../../src/routine/simd.js';

const known = knownRays('footprint');

afterEach(() => vi.restoreAllMocks());

function inRoom(batch, bytes = batch.slabs[0].byteLength) {
  const [slab] = batch.slabs;
  const { buffer, byteOffset } = profileRoom(bytes);
  const moved = new slab.constructor(buffer, byteOffset + bytes - slab.byteLength, slab.length);
  moved.set(slab);
  return { ...batch, slabs: [moved] };
}

test('the CPU engine is the SIMD kernel', () => {
  expect(cpuEngine).toMatchObject({ backend: 'cpu', adapter: 'CPU SIMD', warnings: [] });
});

// A vector loop whose step was renamed in the shader would still give the right answers, slowly.
test('every function of the kernel is called', () => {
  const source = readFileSync(new URL('../../build/wasm/kernel.ts', import.meta.url), 'utf8');
  const names = Array.from(source.matchAll(/^(?:@inline )?function (?!shader_)(\w+)/gm), ([, name]) => name);
  expect(names).toContain('sumTerrain');
  const uncalled = names.filter((name) => !new RegExp(`(?<!function )\\b${name}\\(`).test(source));
  expect(uncalled).toEqual(['powerKernel']);
});

test('profiles are solved where a reader has put them, up to the end of the room', () => {
  for (const { batch, task } of known)
    for (const bytes of [undefined, 4 * 2 ** 20])
      expect(runOnCpu(inRoom(batch, bytes), task)).toEqual(runReference(batch, task));
});

test('a room outlasts the need for a larger one', () => {
  const { batch, task } = known[0];
  const early = inRoom(batch);
  expect(profileRoom(40 * 2 ** 20).buffer === early.slabs[0].buffer).toBe(false);
  expect(runOnCpu(early, task)).toEqual(runReference(batch, task));
});

test('terrain that overflows the memory is brought in again', () => {
  const { batch, task } = known[0];
  const answers = new Set();
  for (let round = 0; round < 100; round++) {
    const raise = (grid) => grid.map((metres) => metres + 3 * round);
    const tiles = [...task.grids].map(([key, tile]) => [
      key,
      { ...tile, height: raise(tile.height), boxMax: raise(tile.boxMax) },
    ]);
    const raised = { ...task, grids: new Map(tiles), responses: undefined };
    const answer = runOnCpu(batch, raised).join();
    expect(answer).toBe(runReference(batch, raised).join());
    answers.add(answer);
  }
  expect(answers.size).toBe(100);
});

test('without WebAssembly SIMD the reference takes over, and the engine says so', async () => {
  vi.spyOn(WebAssembly, 'Module').mockImplementation(
    class {
      constructor() {
        throw new WebAssembly.CompileError('Wasm SIMD unsupported');
      }
    },
  );
  vi.resetModules();
  const { cpuEngine: engine, runOnce } = await import('../../src/routine/engine.js');
  expect(engine.adapter).toBe('CPU reference');
  expect(engine.warnings).toEqual([expect.stringMatching(/SIMD unsupported.*CPU takes over/)]);
  const { batch, task } = known[2];
  expect(await runOnce(engine, batch, task)).toEqual(runReference(batch, task));
});
