import { afterAll } from 'vitest';
import { allowedKinds, openAdapter } from '../../src/gpu/engine.node.js';
import { GpuEngine } from '../../src/gpu/gpu-engine.js';
import { cpuEngine } from '../../src/routine/engine.js';
import { describeWith, isQuick } from './needs.js';

/** Of each kind of adapter, its device or nothing. The quick tests stop at the first that they find. */
async function findAdapters() {
  const adapters = [];
  for (const kind of allowedKinds()) {
    // Where Dawn does not load, there is no adapter.
    const found = await openAdapter(kind).catch(() => undefined);
    if (found && isQuick) return [{ kind, found }];
    // Only the software adapters can be asked of every machine.
    if (found || kind !== 'hardware') adapters.push({ kind, found });
  }
  return adapters.length > 0 ? adapters : [{ kind: 'hardware' }];
}

/**
 * Opens the adapters for a test file. `onAdapters` declares a suite on each, and `onEngines` on the
 * SIMD kernel too.
 */
export async function openEngines() {
  const adapters = [];
  for (const { kind, found } of await findAdapters()) {
    const engine = found && new GpuEngine(found.device, found.release);
    adapters.push({
      kind,
      engine,
      need: { name: `the ${kind} adapter`, isPresent: () => found !== undefined },
    });
  }
  afterAll(() => {
    for (const { engine } of adapters) engine?.close();
  });
  const onAdapters = (title, needs, suite) => {
    for (const { kind, engine, need } of adapters)
      describeWith([need, ...needs], `${title} on ${kind}`, () => suite(engine, kind));
  };
  const onEngines = (title, suite) => {
    describeWith([], `${title} on the CPU`, () => suite(cpuEngine));
    onAdapters(title, [], suite);
  };
  return { onAdapters, onEngines };
}
