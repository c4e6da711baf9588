import { FileError } from '../errors.js';
import { publicName } from '../io/address.js';
import type { ByteSource, Extent } from '../io/bytes.js';
import { Fetcher } from './fetcher.node.js';
import { mergeExtents } from './merge.js';
import { FIRST_BYTES, Pages } from './pages.js';
import { Pieces } from './pieces.js';
import { Plans } from './plans.js';

type Part = Uint8Array<ArrayBuffer>;

/** A file on a server. A read blocks this thread until its bytes are here. */
export async function openAddress(address: string): Promise<ByteSource> {
  const name = publicName(address);
  if (!URL.canParse(address)) throw new FileError(name, 'it is not a valid address; check it');
  const fetcher = Fetcher.get();
  const file = fetcher.newId();
  // A signed address is good for one method, so the size comes with the first bytes and not from HEAD.
  const { parts, size, version } = await fetcher
    .fetch({ file, address, extents: [{ position: 0, size: FIRST_BYTES }], isUrgent: true })
    .catch((error) => {
      fetcher.close(file);
      throw error;
    });
  const pieces = new Pieces({
    order: (extents, isUrgent, settle) => fetcher.order({ file, extents, isUrgent }, settle),
    blockUntil: (isDone) => fetcher.blockUntil(isDone),
    discard: (bytes) => fetcher.discard(bytes),
  });
  const [plans, pages] = [new Plans(pieces), new Pages(pieces, size, parts[0])];
  const readLater = gathering(
    async (extents) => (await fetcher.fetch({ file, extents, isUrgent: true })).parts,
  );
  const clip = (position: number, length: number): number => Math.max(0, Math.min(length, size - position));

  return {
    name,
    size,
    version,
    readInto(target, position) {
      const length = clip(position, target.length);
      for (let done = 0; done < length; ) {
        const bytes = plans.take(position + done) ?? pages.take(position + done, position + length);
        target.set(bytes.subarray(0, length - done), done);
        done += bytes.length;
      }
      return length;
    },
    expect(extents) {
      pages.expect(extents.filter(({ isMetadata }) => isMetadata));
      plans.add(
        extents.filter(({ position, size, isMetadata }) => !isMetadata && !pages.holds(position, size)),
      );
    },
    async readLater(position, length) {
      const end = position + clip(position, length);
      if (end <= FIRST_BYTES || end === position) return parts[0].slice(position, end);
      return readLater({ position, size: end - position });
    },
    close: () => fetcher.close(file),
  };
}

/** Gathers the reads of one turn of the event loop, so that neighbours share a request. */
function gathering(fetch: (extents: Extent[]) => Promise<Part[]>): (extent: Extent) => Promise<Part> {
  const asked: (Extent & { resolve(part: Promise<Part>): void })[] = [];
  function flush(): void {
    for (const group of mergeExtents(asked.splice(0))) {
      const parts = fetch(group.map(({ position, size }) => ({ position, size })));
      for (const [at, { resolve }] of group.entries()) resolve(parts.then((all) => all[at]));
    }
  }
  return (extent) =>
    new Promise((resolve) => {
      if (asked.push({ ...extent, resolve }) === 1) setImmediate(flush);
    });
}
