/** Receives files from the user or the server, and tracks which granule and DEM are open. */
import { FileError } from '../../errors.js';
import type { SwathChoice } from '../../granule/open.js';
import type { Band } from '../../granule/product.js';
import { outputName } from '../../output/name.js';
import type { OpenedGranule, Source } from '../protocol.js';
import { session, started } from './connection.js';
import { block, button, create, input, onFiles, select } from './elements.js';
import { resetSelection } from './figures.js';
import { announced, attempt, clearErrors, showStatus, withProgress } from './messages.js';

/** `dem` is absent where the DEM is to stay as it is, and empty where it is to go. */
export type Receiver = (granules: Source[], dem?: File[]) => Promise<void>;

export function connectInputs(receive: Receiver, loadParameters: (file: File) => Promise<void>): void {
  const give: Receiver = (granules, dem) => {
    clearErrors();
    return receive(granules, dem);
  };
  const take = async (files: File[]): Promise<void> => {
    const isParameters = (file: File): boolean => /\.json$/i.test(file.name);
    await sortOut(
      files.filter((file) => !isParameters(file)),
      give,
    );
    for (const file of files.filter(isParameters)) await loadParameters(file);
  };
  onFiles(input('granule-files'), take);
  onFiles(input('dem-files'), (files) => give([], files));
  button('example').addEventListener('click', () => give(['example']));
  button('remove-dem').addEventListener('click', () => give([], []));

  for (const type of ['dragover', 'dragleave', 'drop'] as const) {
    document.addEventListener(type, (event) => {
      event.preventDefault();
      document.body.classList.toggle('dropping', type === 'dragover');
      const files = [...(event.dataTransfer?.files ?? [])];
      if (type === 'drop' && files.length > 0) take(files);
    });
  }

  const served = document.querySelector<HTMLMetaElement>('meta[name="granule"]')?.content;
  if (served) withProgress(async () => give([await fetchGranule(served)]));
}

function sortOut(files: File[], receive: Receiver): Promise<void> {
  return withProgress(async () => {
    const isDem = await session.whichAreDems(files);
    const dem = files.filter((_, index) => isDem[index]);
    await receive(
      files.filter((_, index) => !isDem[index]),
      dem.length > 0 ? dem : undefined,
    );
  });
}

/** `address` is relative to the page, and ends in the file's name. */
function fetchGranule(address: string): Promise<File> {
  const name = decodeURIComponent(address.slice(address.lastIndexOf('/') + 1));
  return announced(`Loading ${name}…`, async () => {
    try {
      const response = await fetch(address);
      if (!response.ok) throw new Error(response.statusText);
      return new File([await response.blob()], name);
    } catch (cause) {
      throw new FileError(name, 'the server cannot read it any more; reload, or open it from this page', {
        cause,
      });
    }
  });
}

export class Granules {
  private readonly listed = new Map<string, Source>();
  private current?: { source: Source; choice: SwathChoice; granule: OpenedGranule };
  private dem?: { description: string };
  private changes: Promise<unknown> = started;

  /** `onChange` is called when there is another granule to process, or another DEM under it. */
  constructor(private readonly onChange: () => void) {
    const reopen = (choice: SwathChoice): Promise<void> =>
      this.change(async () => {
        const source = this.listed.get(select('granule').value);
        if (source) await this.open(source, choice);
      });
    select('granule').addEventListener('change', () => reopen({}));
    select('swath').addEventListener('change', () => reopen({ swath: select('swath').value }));
    select('band').addEventListener('change', () =>
      reopen({ ...this.current?.choice, band: select('band').value as Band }),
    );
  }

  get netcdfName(): string {
    return outputName(this.current?.granule.name ?? '', this.current?.choice);
  }

  /** Each granule is opened once, so that a bad one is named at once. The first good one stays open. */
  add(sources: Source[], demFiles?: File[]): Promise<void> {
    return this.change(async () => {
      if (demFiles) {
        await attempt(async () => {
          const description = await announced('Opening the DEM…', () => session.useDem(demFiles));
          this.dem = description === undefined ? undefined : { description };
        });
      }
      for (const source of sources.toReversed()) await attempt(() => this.open(source, {}));
    });
  }

  /** One at a time, so that the page and the worker agree on what is open. */
  private change(work: () => Promise<void>): Promise<void> {
    const earlier = this.changes;
    const change = withProgress(async () => {
      await earlier;
      const { current, dem } = this;
      await attempt(work);
      this.showState();
      if (this.current && (this.current !== current || this.dem !== dem)) this.onChange();
    });
    this.changes = change;
    return change;
  }

  private async open(source: Source, choice: SwathChoice): Promise<void> {
    const words =
      source === 'example' ? 'Simulating a pass over a mountainous coast…' : `Opening ${source.name}…`;
    const granule = await announced(words, () => session.open(source, choice));
    this.listed.set(granule.name, source);
    this.current = { source, choice, granule };
    resetSelection(granule);
  }

  private showState(): void {
    if (!this.current) {
      showStatus(this.dem ? `The DEM ${this.dem.description} is open. Now open a granule.` : '');
      return;
    }
    const { source, granule } = this.current;
    block('welcome').hidden = true;
    block('workspace').hidden = false;
    offer('granule', [...this.listed.keys()].sort(), granule.name);
    offer('swath', granule.swaths, granule.swath);
    offer('band', granule.bands, granule.band, (band) => `K${band[1]}`);
    const terrain = source === 'example' ? 'simulated' : this.dem?.description;
    block('terrain').textContent = `Terrain: ${terrain ?? "the granule's own"}`;
    block('remove-dem').hidden = source === 'example' || !this.dem;
    block('footprint').textContent = terrain ? 'footprint' : 'footprint (needs a DEM)';
    block('footprint').toggleAttribute('disabled', !terrain);
    if (!terrain) select('method').value = 'paper';
  }
}

function offer(
  id: string,
  values: string[],
  chosen: string,
  labelOf = (value: string): string => value,
): void {
  const options = values.map((value) =>
    create('option', { value, selected: value === chosen }, labelOf(value)),
  );
  select(id).replaceChildren(...options);
  select(id).disabled = values.length < 2;
}
