/// <reference types="@webgpu/types" preserve="true" />

import { GpuError, UsageError } from '../errors.js';
import { cpuEngine, type Engine } from '../routine/engine.js';

const BACKENDS = ['auto', 'gpu', 'cpu'] as const;
export type Backend = (typeof BACKENDS)[number];

export interface EngineOptions {
  /**
   * `auto`, the default, takes a hardware GPU if there is one and otherwise the CPU, which is as fast as a
   * software adapter. `gpu` takes either kind of adapter, and fails without one.
   */
  backend?: Backend;
  /** Your own device to run on. It is not destroyed when the engine closes. */
  device?: GPUDevice;
}

export interface FoundDevice {
  device: GPUDevice;
  release(): void;
}

/** `findDevice` is the platform's way to a device, and `remedy` what to say if it finds none. */
export async function chooseEngine(
  { backend = 'auto', device }: EngineOptions,
  findDevice: (hardwareOnly: boolean) => Promise<FoundDevice | undefined>,
  remedy: string,
): Promise<Engine> {
  if (!BACKENDS.includes(backend))
    throw new UsageError(`the backend must be one of ${BACKENDS.join(', ')}, not ${backend}`);
  if (backend === 'cpu') return cpuEngine;
  const found: { device: GPUDevice; release?: () => void } | undefined = device
    ? { device }
    : await findDevice(backend === 'auto').catch((error: unknown) => {
        // A GPU that cannot be used is, to `auto`, no GPU. The run still says which backend it took.
        if (backend === 'gpu' || error instanceof UsageError) throw error;
        return undefined;
      });
  if (!found && backend === 'gpu') throw new GpuError(`no WebGPU adapter was found; ${remedy}`);
  if (!found) return cpuEngine;
  const { GpuEngine } = await import('./gpu-engine.js');
  return new GpuEngine(found.device, found.release);
}
