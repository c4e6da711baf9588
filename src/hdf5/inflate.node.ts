import { constants, createInflate } from 'node:zlib';
import type { Inflate } from './slabs.js';

/** Inflates in libuv's thread pool. With room for one byte more than the chunk, that takes a single trip. */
export const nativeInflate: Inflate = (stored, size, room = new Uint8Array(size + 1)) =>
  new Promise((resolve, reject) => {
    const stream = createInflate({ chunkSize: constants.Z_MIN_CHUNK });
    // Node has no option to inflate into a given buffer, and a fresh one for each chunk costs a third as much
    // as inflating it. Should these two fields ever go, the same bytes still arrive, in more pieces.
    Object.assign(stream, {
      _outBuffer: Buffer.from(room.buffer, room.byteOffset, size + 1),
      _chunkSize: size + 1,
    });
    const pieces: Buffer[] = [];
    let length = 0;
    stream.on('data', (piece: Buffer) => {
      pieces.push(piece);
      length += piece.length;
      if (length > size) stream.destroy(new RangeError('the chunk is longer than its shape'));
    });
    stream.on('error', reject);
    stream.on('end', () => resolve(pieces.length === 1 ? pieces[0] : Buffer.concat(pieces)));
    stream.end(stored);
  });
