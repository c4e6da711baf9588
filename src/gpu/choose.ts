/// <reference types="@webgpu/types" preserve="true" />
/** Chooses between a GPU and the CPU, and finds the device in a browser. `engine.node.ts` finds it in Node. */
import { GpuError, UsageError } from '../errors.js';
import { cpuEngine, type Engine } from '../routine/engine.js';
import type { Method } from '../routine/parameters.js';
import { fallBackWarning, requestDevice } from './adapter.js';
import type { CheckedEngine } from './checked-engine.js';

const BACKENDS = ['auto', 'gpu', 'cpu'] as const;
export type Backend = (typeof BACKENDS)[number];

export interface EngineOptions {
  /**
   * `auto`, the default, takes a hardware GPU if there is one and otherwise the CPU, which is faster than a
   * software adapter. If its adapter fails, it goes on with the CPU and adds to the engine's `warnings`.
   * `gpu` takes either kind of adapter, and raises `GpuError` without one or if it fails.
   */
  backend?: Backend;
  /** Your own device to run on, which makes `gpu` the default. It is not destroyed when the engine closes. */
  device?: GPUDevice;
  /** In Node: a number, or a part of a name, as `mainlobe doctor` lists them. It may be a software adapter. */
  adapter?: string | number;
  /** The method that an adapter must prove at once, `paper` by default. The other is proved on first use. */
  method?: Method;
}

export interface FoundDevice {
  device: GPUDevice;
  release?(): void;
}

/** `findDevice` opens a device on this platform. `advice` ends the error message if it finds none. */
export async function chooseEngine(
  { device, backend = device ? 'gpu' : 'auto', method }: EngineOptions,
  findDevice: (hardwareOnly: boolean) => Promise<FoundDevice | undefined>,
  advice: string,
): Promise<Engine> {
  if (!BACKENDS.includes(backend))
    throw new UsageError(`the backend must be one of ${BACKENDS.join(', ')}, not ${backend}`);
  if (backend === 'cpu') return cpuEngine;
  try {
    const found = device ? { device } : await findDevice(backend === 'auto');
    if (found) return await provenEngine(found, backend === 'auto', method);
  } catch (error) {
    if (backend === 'gpu' || error instanceof UsageError) throw error;
    return { ...cpuEngine, warnings: [fallBackWarning(error)] };
  }
  if (backend === 'gpu') throw new GpuError(`no WebGPU adapter was found; ${advice}`);
  return cpuEngine;
}

/** An engine on the device, once that has answered known rays correctly. */
export async function provenEngine(
  { device, release }: FoundDevice,
  mayFallBack = false,
  method: Method = 'paper',
): Promise<CheckedEngine> {
  const [{ GpuEngine }, { CheckedEngine }] = await Promise.all([
    import('./gpu-engine.js'),
    import('./checked-engine.js'),
  ]);
  const engine = new CheckedEngine(new GpuEngine(device, release), mayFallBack);
  try {
    await engine.prove(method);
    return engine;
  } catch (error) {
    engine.close();
    throw error;
  }
}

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
  const advice = 'use a browser with WebGPU, import from mainlobe/node in Node, or choose the backend cpu';
  return chooseEngine(options, findWebDevice, advice);
}
