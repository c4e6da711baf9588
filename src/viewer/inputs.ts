/** The ways in which files reach the page. */
import { FileError } from '../errors.js';
import { session } from './connection.js';
import { button, input, onFiles } from './elements.js';
import { announced, clearErrors, withProgress } from './messages.js';
import type { Source } from './protocol.js';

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
