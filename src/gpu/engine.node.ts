/** Lists and opens this machine's adapters through Dawn, Chrome's WebGPU, which the `webgpu` package holds. */

import { existsSync } from 'node:fs';
import { GpuError, messageOf, UsageError } from '../errors.js';
import { mayHaveGpu } from '../io/machine.node.js';
import type { Engine } from '../routine/engine.js';
import { isSoftwareName, requestDevice } from './adapter.js';
import { chooseEngine, type EngineOptions, type FoundDevice } from './choose.js';

/** In the order in which they are tried. */
const ADAPTER_KINDS = ['hardware', 'llvmpipe', 'swiftshader'] as const;
export type AdapterKind = (typeof ADAPTER_KINDS)[number];

/** What Dawn's binary needs to load, and to find a GPU, on systems other than Linux. */
const SYSTEMS: Partial<Record<NodeJS.Platform, { need: string; remedy: string; driver: string }>> = {
  darwin: {
    need: 'is built for macOS 26',
    remedy: 'update macOS',
    driver: 'this Mac offers no Metal device, as may be so in a virtual machine',
  },
  win32: {
    need: 'needs the Microsoft Visual C++ Redistributable',
    remedy: 'install that',
    driver: "install your GPU's Direct3D 12 driver",
  },
};

export const HOW_TO_GET: Record<AdapterKind, string> = {
  hardware: SYSTEMS[process.platform]?.driver ?? "install your GPU's Vulkan driver",
  llvmpipe: 'apt install libegl1 libegl-mesa0 libgles2 libgl1-mesa-dri',
  swiftshader: 'apt install chromium-common libvulkan1',
};

const SWIFTSHADER_FOLDERS = [
  '/usr/lib/chromium',
  '/usr/lib64/chromium-browser',
  '/usr/lib/chromium-browser',
  '/opt/google/chrome',
];

/** What `create` returns must stay reachable while its device lives, or the process aborts. */
const instances = new Set<GPU>();

/** An adapter as `doctor` lists it. */
export interface ListedAdapter {
  /** From 0. */
  number: number;
  kind: AdapterKind;
  name: string;
  /** Dawn picks an adapter by its name alone, and so would give this earlier one in its place. */
  hiddenBy?: number;
}

export function createNodeEngine(options: EngineOptions = {}): Promise<Engine> {
  const { adapter } = options;
  return chooseEngine(
    options,
    (hardwareOnly) => (adapter === undefined ? openFirst(hardwareOnly) : openChosen(adapter)),
    '`mainlobe doctor` says what to install, or use --backend cpu',
  );
}

/** The kinds to try: the one that `MAINLOBE_ADAPTER` names, or else all that this system can have. */
export function allowedKinds(): readonly AdapterKind[] {
  const named = process.env.MAINLOBE_ADAPTER?.toLowerCase();
  if (!named && SYSTEMS[process.platform]) return ['hardware'];
  const kinds = ADAPTER_KINDS.filter((kind) => !named || kind === named);
  if (kinds.length > 0) return kinds;
  throw new UsageError(`MAINLOBE_ADAPTER must be one of ${ADAPTER_KINDS.join(', ')}, not ${named}`);
}

/** Hardware comes first. */
export async function* listAdapters(): AsyncGenerator<ListedAdapter> {
  const listed: ListedAdapter[] = [];
  for (const kind of allowedKinds()) {
    for (const name of await adapterNames(kind)) {
      if (kind === 'hardware' && isSoftwareName(name)) continue;
      const hiddenBy = listed.find((earlier) => earlier.kind === kind && earlier.name.includes(name))?.number;
      listed.push({ number: listed.length, kind, name, hiddenBy });
      yield listed[listed.length - 1];
    }
  }
}

export async function openListed({ number, kind, name, hiddenBy }: ListedAdapter): Promise<FoundDevice> {
  if (hiddenBy !== undefined) {
    throw new UsageError(
      `adapter ${number} has the name of adapter ${hiddenBy}, and WebGPU cannot tell them apart; ` +
        'hide the other GPUs from this process, as Slurm does with --gpus=1',
    );
  }
  const found = await openAdapter(kind, name);
  if (!found) throw new GpuError(`the adapter ${name} gives no device; try --backend cpu, or another driver`);
  return found;
}

async function openFirst(hardwareOnly: boolean): Promise<FoundDevice | undefined> {
  for (const kind of allowedKinds()) {
    const found = hardwareOnly && kind !== 'hardware' ? undefined : await openAdapter(kind);
    if (found) return found;
  }
  return undefined;
}

async function openChosen(choice: string | number): Promise<FoundDevice> {
  const others: string[] = [];
  const text = String(choice).toLowerCase();
  for await (const adapter of listAdapters()) {
    const { number, kind, name } = adapter;
    const isNamed = /^\d+$/.test(text)
      ? number === Number(text)
      : kind === text || name.toLowerCase().includes(text);
    if (isNamed) return openListed(adapter);
    others.push(`${number} (${name})`);
  }
  throw new UsageError(
    `there is no adapter ${choice}; \`mainlobe doctor\` lists ${others.join(', ') || 'none'}`,
  );
}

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
async function adapterNames(kind: AdapterKind): Promise<string[]> {
  const listing = await withInstance(kind, '\x01', (gpu) =>
    gpu.requestAdapter({ featureLevel: 'compatibility' }).then(() => '', messageOf),
  );
  return Array.from(listing?.matchAll(/^ \* .*?name: '(.*)'$/gm) ?? [], ([, name]) => name);
}

/** Why Dawn's binary does not load, and what to do. */
export function explainLoadFailure(cause: unknown): string {
  // macOS puts the binary's long path before the reason, and Windows after it.
  const reason = messageOf(cause)
    .split(/\.?[\r\n]/)[0]
    .replace(/^dlopen\(.*?, \w+\): /, '');
  const system = SYSTEMS[process.platform];
  if (system && !/^Cannot find (module|package)/.test(reason))
    return `the webgpu package does not load here (${reason}), and ${system.need}; ${system.remedy}, or use --backend cpu`;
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
  if (kind === 'hardware') return mayHaveGpu() ? { options: [], environment: {} } : undefined;
  if (kind === 'llvmpipe') {
    return {
      options: ['backend=opengles'],
      environment: { EGL_PLATFORM: 'surfaceless', LIBGL_ALWAYS_SOFTWARE: '1' },
    };
  }
  const manifest = SWIFTSHADER_FOLDERS.map((folder) => `${folder}/vk_swiftshader_icd.json`).find(existsSync);
  if (!manifest) return undefined;
  // Mesa's layer for choosing among GPUs has nothing to choose here, and complains where there is no display.
  return { options: ['backend=vulkan'], environment: { VK_ICD_FILENAMES: manifest, NODEVICE_SELECT: '1' } };
}
