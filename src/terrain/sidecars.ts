import { FileError } from '../errors.js';
import type { ByteSource } from '../io/bytes.js';
import { folderOf, isHeader, namesOf, ownerOf } from './names.js';

/** Matches grids with the files that say how to read them. */
export class Sidecars {
  private readonly byOwner = new Map<string, ByteSource[]>();
  private readonly unclaimedHeaders = new Set<ByteSource>();

  add(sidecar: ByteSource): void {
    const owner = ownerOf(sidecar.name);
    this.byOwner.set(owner, [...(this.byOwner.get(owner) ?? []), sidecar]);
    if (isHeader(sidecar.name)) this.unclaimedHeaders.add(sidecar);
  }

  /** Those beside a grid. A header may be zipped apart from it, so of those it takes the nearest. */
  of({ name }: ByteSource): ByteSource[] {
    const namesakes = namesOf(name).flatMap((owner) => this.byOwner.get(owner) ?? []);
    const headers = namesakes.filter((sidecar) => isHeader(sidecar.name));
    for (const header of headers) this.unclaimedHeaders.delete(header);
    return [
      ...headers
        .sort((one, other) => sharedStart(other.name, name) - sharedStart(one.name, name))
        .slice(0, 1),
      ...namesakes.filter((sidecar) => !isHeader(sidecar.name) && folderOf(sidecar.name) === folderOf(name)),
    ];
  }

  /** A header that no grid asked for stands for a grid that is missing. */
  requireGrids(): void {
    const [orphan] = this.unclaimedHeaders;
    if (orphan) throw new FileError(orphan.name, 'its .DEM file is missing; put the two side by side');
  }
}

function sharedStart(one: string, other: string): number {
  let length = 0;
  while (length < one.length && one[length] === other[length]) length++;
  return length;
}
