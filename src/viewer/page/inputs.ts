/** Receives files from the user or the server, and tracks which granule and DEM are open. */
import { FileError } from '../../errors.js';
import type { Band, SwathChoice } from '../../granule/product.js';
import { outputName } from '../../output/name.js';
import type { DemSource, OpenedGranule, Setup, Source } from '../protocol.js';
import { session, started } from './connection.js';
import { block, button, create, input, onFiles, select } from './elements.js';
import { showGranule } from './figures.js';
import { announced, attempt, clearErrors, showStatus, withProgress } from './messages.js';
import type { ParameterFields } from './parameters.js';

export function connectInputs(granules: Granules, parameters: ParameterFields): void {
  const take = (files: File[]): Promise<void> =>
    withProgress(async () => {
      const isParameters = (file: File): boolean => /\.json$/i.test(file.name);
      const data = files.filter((file) => !isParameters(file));
      const isDem = await session.whichAreDems(data);
      const dem = data.filter((_, index) => isDem[index]);
      await granules.add(
        data.filter((_, index) => !isDem[index]),
        dem.length > 0 ? dem : undefined,
      );
      for (const file of files.filter(isParameters)) await parameters.load(file);
    });
  onFiles(input('granule-files'), take);
  onFiles(input('dem-files'), (files) => granules.add([], files));
  button('example').addEventListener('click', () => {
    clearErrors();
    granules.add(['example']);
  });
  button('remove-dem').addEventListener('click', () => {
    clearErrors();
    parameters.forgetMethod();
    granules.add([], []);
  });

  for (const type of ['dragover', 'dragleave', 'drop'] as const) {
    document.addEventListener(type, (event) => {
      event.preventDefault();
      document.body.classList.toggle('dropping', type === 'dragover');
      const files = [...(event.dataTransfer?.files ?? [])];
      if (type !== 'drop' || files.length === 0) return;
      clearErrors();
      take(files);
    });
  }
  startAsServed(granules, parameters);
}

/** `mainlobe view` writes its granule and its flags into the page. A static host leaves both empty. */
function startAsServed(granules: Granules, parameters: ParameterFields): void {
  const [granule, flags] = ['granule', 'setup'].map(
    (name) => document.querySelector<HTMLMetaElement>(`meta[name="${name}"]`)?.content,
  );
  if (!flags) return;
  const setup: Setup = JSON.parse(decodeURIComponent(flags));
  parameters.use(setup.parameters, setup.method);
  withProgress(async () => {
    if (setup.dem !== undefined)
      await granules.add([], { description: setup.dem, address: new URL('terrain/', location.href).href });
    if (granule) await granules.add([await fetchGranule(granule)], undefined, setup.choice);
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
  constructor(private readonly onChange: (hasDem: boolean) => void) {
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

  /**
   * Each granule is opened once, so that a bad one is named at once. The first good one stays open. Without `dem` the
   * DEM stays as it is, and an empty list removes it.
   */
  add(sources: Source[], dem?: DemSource, choice: SwathChoice = {}): Promise<void> {
    return this.change(async () => {
      if (dem) {
        await attempt(async () => {
          const description = await announced('Opening the DEM…', () => session.useDem(dem));
          this.dem = description === undefined ? undefined : { description };
        });
      }
      for (const source of sources.toReversed()) await attempt(() => this.open(source, choice));
    });
  }

  private get terrain(): string | undefined {
    return this.current?.source === 'example' ? 'simulated' : this.dem?.description;
  }

  /** Changes run one at a time, so that the page and the worker agree on what is open. */
  private change(work: () => Promise<void>): Promise<void> {
    const earlier = this.changes;
    const change = withProgress(async () => {
      await earlier;
      const { current, dem } = this;
      await attempt(work);
      this.showState();
      if (this.current && (this.current !== current || this.dem !== dem))
        this.onChange(this.terrain !== undefined);
    });
    this.changes = change;
    return change;
  }

  private async open(source: Source, choice: SwathChoice): Promise<void> {
    const words =
      source === 'example' ? 'Simulating a pass over a mountainous coast…' : `Opening ${source.name}…`;
    const granule = await announced(words, () => session.open(source, choice));
    this.listed.set(granule.name, source);
    showGranule(granule, source === this.current?.source && granule.swath === this.current.granule.swath);
    this.current = { source, choice, granule };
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
    block('terrain').textContent = `Terrain: ${this.terrain ?? "the granule's own"}`;
    block('remove-dem').hidden = source === 'example' || !this.dem;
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
