const SOFTWARE = /swiftshader|llvmpipe|lavapipe|softpipe|basic render|\bwarp\b/i;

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
  const requiredFeatures: GPUFeatureName[] = adapter.features.has('timestamp-query')
    ? ['timestamp-query']
    : [];
  return adapter.requestDevice({ label: 'mainlobe', requiredFeatures });
}
