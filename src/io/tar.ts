import { FileError, TRUNCATED } from '../errors.js';
import { type ByteSource, readBytes } from './bytes.js';

/** Each member has a header of one block, and is padded to whole blocks. */
const BLOCK = 512;

function fieldAt(source: ByteSource, position: number, length: number): string {
  return String.fromCharCode(...readBytes(source, position, length));
}

export function isTar(source: ByteSource): boolean {
  return fieldAt(source, 257, 5) === 'ustar';
}

/** The ordinary files of a tar archive, read in place under the archive's name. To close one closes the archive. */
export function* tarMembers(archive: ByteSource): Generator<ByteSource> {
  for (let header = 0; fieldAt(archive, header + 257, 5) === 'ustar'; ) {
    const start = header + BLOCK;
    const size = Number.parseInt(fieldAt(archive, header + 124, 12), 8);
    if (!(size >= 0 && start + size <= archive.size)) throw new FileError(archive.name, TRUNCATED);
    if ('0\0'.includes(fieldAt(archive, header + 156, 1))) {
      yield {
        name: archive.name,
        size,
        readInto: (target, position) =>
          archive.readInto(target.subarray(0, Math.max(0, size - position)), start + position),
        close: () => archive.close(),
      };
    }
    header = start + BLOCK * Math.ceil(size / BLOCK);
  }
}
