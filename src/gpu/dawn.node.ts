/** Reaches adapters through Dawn, Chrome's WebGPU, which the `webgpu` package holds. */
import { existsSync } from 'node:fs';
import { GpuError, messageOf } from '../errors.js';
import { requestDevice } from './adapter.js';
import type { FoundDevice } from './choose.js';

/** In the order in which they are tried. */
export const ADAPTER_KINDS = ['hardware', 'llvmpipe', 'swiftshader'] as const;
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

/** The first adapter of a kind, or the first whose name in Dawn holds `name`. */
export function openAdapter(kind: AdapterKind, name?: string): Promise<FoundDevice | undefined> {
  return withInstance(kind, name, async (gpu) => {
    const device = await requestDevice(gpu, kind === 'hardware' && name === undefined);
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
  });
}

/** Dawn lists its adapters only in the error for a name that none of them has. */
export async function adapterNames(kind: AdapterKind): Promise<string[]> {
  const listing = await withInstance(kind, '\x01', (gpu) =>
    gpu.requestAdapter({ featureLevel: 'compatibility' }).then(() => '', messageOf),
  );
  return Array.from(listing?.matchAll(/^ \* .*?name: '(.*)'$/gm) ?? [], ([, name]) => name);
}

/** Why Dawn's binary does not load, and what to do. */
export function explainLoadFailure(cause: unknown): string {
  const reason = messageOf(cause).split('\n')[0];
  const lacking = /(GLIBC(?:XX)?)_([\d.]+)' not found/.exec(reason);
  if (!lacking) return `the webgpu package does not load here (${reason}); use --backend cpu`;
  const library = lacking[1] === 'GLIBC' ? 'glibc' : 'libstdc++';
  return `this system's ${library} is too old for the webgpu package, which needs ${lacking[1]} ${lacking[2]}; use --backend cpu, or a container with a newer system`;
}

async function withInstance<T>(
  kind: AdapterKind,
  name: string | undefined,
  work: (gpu: GPU) => Promise<T>,
): Promise<T | undefined> {
  const setUp = setUpFor(kind);
  if (!setUp) return undefined;
  const { create } = await import('webgpu').catch((cause: unknown) => {
    throw new GpuError(explainLoadFailure(cause), { cause });
  });
  const before = Object.keys(setUp.environment).map((variable) => [variable, process.env[variable]] as const);
  Object.assign(process.env, setUp.environment);
  try {
    return await work(create(name === undefined ? setUp.options : [...setUp.options, `adapter=${name}`]));
  } finally {
    for (const [variable, value] of before) {
      if (value === undefined) delete process.env[variable];
      else process.env[variable] = value;
    }
  }
}

function setUpFor(kind: AdapterKind): { options: string[]; environment: Record<string, string> } | undefined {
  if (kind === 'hardware') {
    // With this variable of Dawn's, a user picks its backend.
    const mayExist =
      process.platform !== 'linux' || process.env.DAWNNODE_BACKEND || GPU_DEVICES.some(existsSync);
    return mayExist ? { options: [], environment: {} } : undefined;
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
