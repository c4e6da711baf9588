import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { GpuError } from '../../src/errors.js';
import { createNodeEngine, openAdapter } from '../../src/gpu/engine.node.js';
import { GpuEngine } from '../../src/gpu/gpu-engine.js';
import { knownRays } from '../../src/gpu/known-rays.js';
import { sourceOf } from '../../src/granule/source.js';
import { cutBatch } from '../../src/routine/batch.js';
import { runOnce } from '../../src/routine/engine.js';
import { runReference } from '../../src/routine/reference.js';
import { checkParity } from '../../src/validate/parity.js';
import { ROOT } from '../support/command.js';
import { openEngines } from '../support/engines.js';

const { onAdapters } = await openEngines();
const [{ batch, task }] = knownRays('paper');
const scans = (count) => cutBatch(batch, 0, count * batch.layout.raysPerScan);
const expected = (count) => runReference(scans(count), task);

onAdapters('the GPU engine', [], (shared, kind) => {
  async function onOwnDevice(work) {
    const { device, release } = await openAdapter(kind);
    await work(new GpuEngine(device), device).finally(release);
  }

  test('says whether its adapter is software', () => {
    expect([shared.backend, shared.isSoftware]).toEqual(['gpu', kind !== 'hardware']);
    if (shared.isSoftware) expect(shared.adapter.toLowerCase()).toBe(kind);
  });

  test('makes its pipelines and buffers once', () =>
    onOwnDevice(async (engine, device) => {
      await runOnce(engine, scans(3), task);
      const made = [vi.spyOn(device, 'createBuffer'), vi.spyOn(device, 'createComputePipelineAsync')];
      expect(await runOnce(engine, scans(2), task)).toEqual(expected(2));
      expect(made.map((spy) => spy.mock.calls.length)).toEqual([0, 0]);
      await runOnce(engine, scans(4), task);
      expect(made[0].mock.calls.length).toBeGreaterThan(0);
    }));

  test('keeps a batch and its terrain on the device, for other thresholds', () =>
    onOwnDevice(async (engine, device) => {
      const writes = vi.spyOn(device.queue, 'writeBuffer');
      const written = () => writes.mock.calls.splice(0).reduce((bytes, call) => bytes + call[4], 0);
      const loaded = engine.load(scans(4));
      await loaded.run(task);
      expect(written()).toBeGreaterThan(batch.slabs[0].byteLength + 3 * 28_800);
      const changed = { ...task, settings: { ...task.settings, dryGuard: 4 } };
      expect(await loaded.run(changed)).toEqual(runReference(scans(4), changed));
      expect(written()).toBeLessThan(2000);
    }));

  test('holds the terrain of many loaded batches, and pushes out that of released ones', async () => {
    const [[key, tile]] = task.grids;
    const tasks = Array.from({ length: 330 }, (_, rise) => {
      const raised = tile.height.map((metres) => metres + rise);
      return { ...task, grids: new Map([[key, { ...tile, height: raised }]]) };
    });
    for (const isKept of [false, true]) {
      const loaded = tasks.map(() => shared.load(scans(1)));
      for (const [index, each] of [...tasks.entries(), ...tasks.slice(0, 9).entries()]) {
        const one = isKept ? loaded[index] : shared.load(scans(1));
        expect(await one.run(each)).toEqual(runReference(scans(1), each));
        if (!isKept) one.release();
      }
      for (const each of loaded) each.release();
    }
  });

  test('keeps batches apart that are started together', async () => {
    const counts = [2, 4, 1];
    const results = await Promise.all(counts.map((count) => runOnce(shared, scans(count), task)));
    expect(results).toEqual(counts.map(expected));
  });

  test('a validation error is thrown, and the engine goes on working', () =>
    onOwnDevice(async (engine) => {
      const tooLarge = { ...batch, rayCount: 2 ** 20 };
      await expect(runOnce(engine, tooLarge, task)).rejects.toThrow(/failed: .*(limit|larger)/s);
      expect(await runOnce(engine, scans(1), task)).toEqual(expected(1));
    }));

  test.each(['before', 'during'])('a device lost %s a run is an error', (when) =>
    onOwnDevice(async (engine, device) => {
      if (when === 'before') device.destroy();
      const running = runOnce(engine, scans(1), task);
      device.destroy();
      await expect(running).rejects.toThrow(GpuError);
    }),
  );

  test('dispatches enough rays at once to fill a real GPU, when asked as hardware is', () =>
    onOwnDevice(async (_, device) => {
      const engine = new GpuEngine(device, undefined, { leastRays: 2 ** 16 });
      const loads = vi.spyOn(engine, 'load');
      const [rays, binCount] = [70_000, 176];
      // The ground's echo moves from ray to ray, so that an answer in the wrong place would show.
      const power = Float32Array.from({ length: rays * binCount }, (_, index) => {
        const ground = 165 + (Math.floor(index / binCount) % 11);
        return Math.max(0, 50 - 8 * Math.abs((index % binCount) - ground));
      });
      const geometry = { binCount, binSize: 125, raysPerScan: 50, ellipsoidBin: 171, zenith: 3, range: 4e5 };
      const { differenceCount } = await checkParity(sourceOf({ power, noise: 0, ...geometry }), { engine });
      expect(differenceCount).toBe(0);
      expect(loads.mock.calls[0][0].rayCount).toBeGreaterThanOrEqual(2 ** 16);
    }));

  test("closing leaves the caller's device alive", () =>
    onOwnDevice(async (engine, device) => {
      engine.close();
      await expect(runOnce(engine, scans(1), task)).rejects.toThrow('closed');
      expect(await runOnce(await createNodeEngine({ device }), scans(1), task)).toEqual(expected(1));
    }));
});

test('each shader function has a CPU twin of the same name', () => {
  // These deal with the layout of the device's buffers.
  const wgslOnly = ['halfOf', 'joinHalves', 'gridValue', 'cellIndex', 'savedNoise'];
  const files = readdirSync(join(ROOT, 'shaders'), { recursive: true }).filter(
    (file) => file.endsWith('.wgsl') && file !== 'kernels.wgsl',
  );
  expect(files.length).toBeGreaterThan(15);
  const lacking = files.flatMap((file) => {
    const twin = readFileSync(join(ROOT, 'src/routine', file.replace('.wgsl', '.ts')), 'utf8');
    return [...readFileSync(join(ROOT, 'shaders', file), 'utf8').matchAll(/^fn (\w+)/gm)]
      .map(([, name]) => name)
      .filter(
        (name) => !wgslOnly.includes(name) && !new RegExp(`(function |private |\\n  )${name}\\(`).test(twin),
      );
  });
  expect(lacking).toEqual([]);
});
