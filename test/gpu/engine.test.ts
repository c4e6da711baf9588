import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { GpuError } from '../../src/errors.js';
import { openAdapter } from '../../src/gpu/dawn.node.js';
import { createNodeEngine } from '../../src/gpu/engine.node.js';
import { RayBatch } from '../../src/routine/batch.js';
import { defaultParameters } from '../../src/routine/parameters.js';
import { runReference } from '../../src/routine/reference.js';
import { toSettings } from '../../src/routine/settings.js';
import { ROOT } from '../support/command.js';
import { openEngines } from '../support/engines.js';

const { onAdapters } = await openEngines();
const settings = toSettings(defaultParameters, { binSize: 125, isClutterWeakened: false });

function jobOf(rayCount) {
  const batch = new RayBatch(rayCount, 96);
  for (let index = 0; index < Math.min(1e5, batch.data.length); index++)
    batch.data[index] = 2 * ((index * rayCount) % 911);
  return { batch, settings };
}

onAdapters('the GPU engine', [], (shared, kind) => {
  async function onOwnDevice(work) {
    const { device, release } = await openAdapter(kind);
    await work(await createNodeEngine({ device }), device).finally(release);
  }

  test('says that its adapter is software', () => {
    expect([shared.backend, shared.adapter.toLowerCase(), shared.isSoftware]).toEqual(['gpu', kind, true]);
  });

  test('makes its pipeline and buffers once', () =>
    onOwnDevice(async (engine, device) => {
      await engine.run(jobOf(500));
      const made = [vi.spyOn(device, 'createBuffer'), vi.spyOn(device, 'createComputePipelineAsync')];
      expect(await engine.run(jobOf(300))).toEqual(runReference(jobOf(300)));
      expect(made.map((spy) => spy.mock.calls.length)).toEqual([0, 0]);
      await engine.run(jobOf(900));
      expect(made[0].mock.calls.length).toBeGreaterThan(0);
    }));

  test('keeps jobs apart that are started together', async () => {
    const jobs = [70, 900, 33].map(jobOf);
    expect(await Promise.all(jobs.map((job) => shared.run(job)))).toEqual(jobs.map(runReference));
  });

  test('a validation error is thrown, and the engine goes on working', async () => {
    const tooLarge = jobOf(Math.ceil(2 ** 27 / RayBatch.bytesPerRay(96)) + 64);
    await expect(shared.run(tooLarge)).rejects.toThrow(/failed: .*(limit|larger)/s);
    expect(await shared.run(jobOf(10))).toEqual(runReference(jobOf(10)));
  });

  test.each(['before', 'during'])('a device lost %s a run is an error', (when) =>
    onOwnDevice(async (engine, device) => {
      await engine.run(jobOf(10));
      if (when === 'before') device.destroy();
      const running = engine.run(jobOf(10));
      queueMicrotask(() => device.destroy());
      await expect(running).rejects.toThrow(GpuError);
    }),
  );

  test("closing leaves the caller's device alive", () =>
    onOwnDevice(async (engine, device) => {
      engine.close();
      await expect(engine.run(jobOf(1))).rejects.toThrow('closed');
      expect(await (await createNodeEngine({ device })).run(jobOf(5))).toEqual(runReference(jobOf(5)));
    }));
});

test('each shader function has a CPU twin of the same name', () => {
  const wgslOnly = ['paperKernel', 'footprintKernel', 'halfOf', 'joinHalves'];
  const lacking = readdirSync(join(ROOT, 'shaders')).flatMap((file) => {
    const twin = readFileSync(join(ROOT, 'src/routine', file.replace('.wgsl', '.ts')), 'utf8');
    const names = [...readFileSync(join(ROOT, 'shaders', file), 'utf8').matchAll(/^fn (\w+)/gm)].map(
      ([, name]) => name,
    );
    return names.filter(
      (name) => !wgslOnly.includes(name) && !new RegExp(`(function|private| ) ${name}\\(`).test(twin),
    );
  });
  expect(lacking).toEqual([]);
});
