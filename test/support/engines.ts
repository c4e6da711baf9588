import { afterAll } from 'vitest';
import { openAdapter } from '../../src/gpu/dawn.node.js';
import { GpuEngine } from '../../src/gpu/gpu-engine.js';
import { cpuEngine } from '../../src/routine/engine.js';
import { describeWith } from './needs.js';

const SOFTWARE_ADAPTERS = ['llvmpipe', 'swiftshader'];

/**
 * Opens both software adapters for a test file. `onAdapters` declares a suite on each, and `onEngines` on the
 * CPU reference too.
 */
export async function openEngines() {
  const adapters = [];
  for (const kind of SOFTWARE_ADAPTERS) {
    const found = await openAdapter(kind);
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
