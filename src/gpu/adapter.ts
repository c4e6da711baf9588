/** Names a WebGPU adapter, asks it for a device, and turns its failures into error messages. */
import { GpuError, messageOf } from '../errors.js';

const SOFTWARE = /swiftshader|llvmpipe|lavapipe|softpipe|basic render|\bwarp\b/i;

export function isSoftwareName(name: string): boolean {
  return SOFTWARE.test(name);
}

/** llvmpipe does not call itself a fallback adapter, so the name counts too. */
export function describeAdapter(info: GPUAdapterInfo): { name: string; isSoftware: boolean } {
  const { vendor, architecture, device, description, isFallbackAdapter } = info;
  const software = SOFTWARE.exec([device, architecture, description].join(' '))?.[0];
  return {
    name:
      software?.replace(/swiftshader/i, 'SwiftShader') ??
      (device || `${vendor} ${architecture}`.trim() || 'unnamed GPU'),
    isSoftware: software !== undefined || isFallbackAdapter,
  };
}

/** A device with default limits, on the best adapter that `gpu` offers. Nothing if it offers none. */
export async function requestDevice(gpu: GPU, hardwareOnly = false): Promise<GPUDevice | undefined> {
  // The shader needs nothing beyond compatibility mode, which also admits OpenGL ES drivers.
  const options = { powerPreference: 'high-performance', featureLevel: 'compatibility' } as const;
  const adapter = await gpu.requestAdapter(options);
  if (!adapter || (hardwareOnly && describeAdapter(adapter.info).isSoftware)) return undefined;
  // Only the benchmark asks for timestamps, and the feature costs nothing until then.
  const requiredFeatures = (['timestamp-query'] as const).filter((name) => adapter.features.has(name));
  return adapter.requestDevice({ label: 'mainlobe', requiredFeatures });
}

/** The error for a fault of the adapter. The message must not make the user suspect the file. */
export function adapterError(adapter: string, fault: string, cause?: unknown): GpuError {
  const line = fault.split('\n')[0];
  return new GpuError(`the adapter ${adapter} failed: ${line}; try --backend cpu, or another driver`, {
    cause,
  });
}

/** Replaces the advice at the end of an error message by what `auto` does next. */
export function fallBackWarning(failure: unknown): string {
  return `${messageOf(failure).replace(/; [^;]*$/, '')}; the CPU takes over`;
}
