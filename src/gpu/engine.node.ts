/** Chooses among the adapters of this machine. */
import { GpuError, UsageError } from '../errors.js';
import type { Engine } from '../routine/engine.js';
import { isSoftwareName } from './adapter.js';
import { chooseEngine, type EngineOptions, type FoundDevice } from './choose.js';
import { ADAPTER_KINDS, type AdapterKind, adapterNames, openAdapter } from './dawn.node.js';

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

/** The kinds to try: all, or the one that `MAINLOBE_ADAPTER` names. */
export function allowedKinds(): readonly AdapterKind[] {
  const named = process.env.MAINLOBE_ADAPTER?.toLowerCase();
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
