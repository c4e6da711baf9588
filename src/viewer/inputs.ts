/** The ways in which files reach the page. */
import { FileError } from '../errors.js';
import { session } from './connection.js';
import { button, input } from './elements.js';
import { announced, clearErrors, withProgress } from './messages.js';
import type { Source } from './protocol.js';

/** `dem` is absent where the DEM is to stay as it is, and empty where it is to go. */
export type Receiver = (granules: Source[], dem?: File[]) => Promise<void>;

export function connectInputs(receive: Receiver): void {
  const give: Receiver = (granules, dem) => {
    clearErrors();
    return receive(granules, dem);
  };
  onFiles(input('granule-files'), (files) => sortOut(files, give));
  onFiles(input('dem-files'), (files) => give([], files));
  button('example').addEventListener('click', () => give(['example']));
  button('remove-dem').addEventListener('click', () => give([], []));

  for (const type of ['dragover', 'dragleave', 'drop'] as const) {
    document.addEventListener(type, (event) => {
      event.preventDefault();
      document.body.classList.toggle('dropping', type === 'dragover');
      const files = [...(event.dataTransfer?.files ?? [])];
      if (type === 'drop' && files.length > 0) sortOut(files, give);
    });
  }

  const served = document.querySelector<HTMLMetaElement>('meta[name="granule"]')?.content;
  if (served) withProgress(async () => give([await fetchGranule(served)]));
}

function onFiles(chooser: HTMLInputElement, use: (files: File[]) => void): void {
  chooser.addEventListener('change', () => {
    const files = [...(chooser.files ?? [])];
    // Or choosing the same file again would not count as a change.
    chooser.value = '';
    if (files.length > 0) use(files);
  });
}

function sortOut(files: File[], receive: Receiver): Promise<void> {
  return withProgress(async () => {
    const isDem = await Promise.all(files.map((file) => session.isDem(file)));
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
    const response = await fetch(address);
    if (!response.ok) throw new FileError(name, 'the server cannot read it any more; open it from this page');
    return new File([await response.blob()], name);
  });
}
