import { UsageError } from '../errors.js';
import type { Engine } from '../routine/engine.js';
import { requestDevice } from './adapter.js';
import { chooseEngine, type EngineOptions, type FoundDevice } from './choose.js';

async function findWebDevice(hardwareOnly: boolean): Promise<FoundDevice | undefined> {
  const gpu: GPU | undefined = globalThis.navigator?.gpu;
  const device = gpu && (await requestDevice(gpu, hardwareOnly));
  return device && { device, release: () => device.destroy() };
}

export function createWebEngine(options: EngineOptions = {}): Promise<Engine> {
  if (options.adapter !== undefined)
    return Promise.reject(
      new UsageError('a browser chooses its own adapter; give `device`, or import from mainlobe/node'),
    );
  const remedy = 'use a browser with WebGPU, import from mainlobe/node in Node, or choose the backend cpu';
  return chooseEngine(options, findWebDevice, remedy);
}
