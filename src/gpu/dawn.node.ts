import { existsSync } from 'node:fs';
import { GpuError, messageOf, UsageError } from '../errors.js';
import { requestDevice } from './adapter.js';
import type { FoundDevice } from './choose.js';

/** In the order in which they are tried. */
const ADAPTER_KINDS = ['hardware', 'llvmpipe', 'swiftshader'] as const;
export type AdapterKind = (typeof ADAPTER_KINDS)[number];

export const HOW_TO_GET: Record<AdapterKind, string> = {
  hardware: "install your GPU's Vulkan driver",
  llvmpipe: 'apt install libegl1 libegl-mesa0 libgles2 libgl1-mesa-dri',
  swiftshader: 'apt install chromium-common libvulkan1',
};

const SWIFTSHADER_FOLDERS = [
  '/usr/lib/chromium',
  '/usr/lib64/chromium-browser',
  '/usr/lib/chromium-browser',
  '/opt/google/chrome',
];
/** Linux shows every GPU as one of these. Without any, probing for hardware only costs time. */
const GPU_DEVICES = ['/dev/dri', '/dev/nvidiactl', '/dev/dxg'];

/** What `create` returns must stay reachable while its device lives, or the process aborts. */
const instances = new Set<GPU>();

/** The kinds to try: all, or the one that `MAINLOBE_ADAPTER` names. */
export function allowedKinds(): readonly AdapterKind[] {
  const named = process.env.MAINLOBE_ADAPTER?.toLowerCase();
  const kinds = ADAPTER_KINDS.filter((kind) => !named || kind === named);
  if (kinds.length > 0) return kinds;
  throw new UsageError(`MAINLOBE_ADAPTER must be one of ${ADAPTER_KINDS.join(', ')}, not ${named}`);
}

export async function findDawnDevice(hardwareOnly: boolean): Promise<FoundDevice | undefined> {
  for (const kind of allowedKinds()) {
    const found = hardwareOnly && kind !== 'hardware' ? undefined : await openAdapter(kind);
    if (found) return found;
  }
  return undefined;
}

export async function openAdapter(kind: AdapterKind): Promise<FoundDevice | undefined> {
  const setUp = setUpFor(kind);
  if (!setUp) return undefined;
  const { create } = await import('webgpu').catch((cause: unknown) => {
    throw new GpuError(`the webgpu package does not load here (${messageOf(cause)}); use --backend cpu`, {
      cause,
    });
  });
  const before = Object.keys(setUp.environment).map((name) => [name, process.env[name]] as const);
  Object.assign(process.env, setUp.environment);
  try {
    const gpu = create(setUp.options);
    const device = await requestDevice(gpu, kind === 'hardware');
    if (!device) return undefined;
    instances.add(gpu);
    return {
      device,
      release() {
        device.destroy();
        // Only once the instance is dropped can the process exit.
        device.lost.then(() => instances.delete(gpu));
      },
    };
  } finally {
    for (const [name, value] of before) {
      if (value === undefined) delete process.env[name];
      else process.env[name] = value;
    }
  }
}

function setUpFor(kind: AdapterKind): { options: string[]; environment: Record<string, string> } | undefined {
  if (kind === 'hardware') {
    return process.platform !== 'linux' || GPU_DEVICES.some(existsSync)
      ? { options: [], environment: {} }
      : undefined;
  }
  if (kind === 'llvmpipe') {
    return {
      options: ['backend=opengles'],
      environment: { EGL_PLATFORM: 'surfaceless', LIBGL_ALWAYS_SOFTWARE: '1' },
    };
  }
  const manifest = SWIFTSHADER_FOLDERS.map((folder) => `${folder}/vk_swiftshader_icd.json`).find(existsSync);
  return manifest ? { options: ['backend=vulkan'], environment: { VK_ICD_FILENAMES: manifest } } : undefined;
}
