import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { deflateSync, inflateSync } from 'node:zlib';
import { FileError } from '../errors.js';
import { onFile, writeWhole } from '../io/files.node.js';

/**
 * Entries on disk that any number of processes share without locks: each appears whole or not at all, and two
 * that make the same one write the same bytes. An entry that fails its checksum is made again.
 */
export class CacheFolder {
  constructor(private readonly folder: string) {}

  async get(key: string, make: () => Promise<Uint8Array>): Promise<Buffer> {
    const path = join(this.folder, key);
    try {
      return inflateSync(readFileSync(path));
    } catch {
      const bytes = await make();
      await writeWhole(path, (sink) => sink.write(deflateSync(bytes, { level: 1 }), 0)).catch((cause) => {
        if (!(cause instanceof FileError)) throw cause;
        throw new FileError(this.folder, `${cause.reason}, or move this cache with XDG_CACHE_HOME`, {
          cause,
        });
      });
      return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    }
  }

  remove(...keys: string[]): void {
    for (const path of keys.map((key) => join(this.folder, key))) {
      onFile(path, 'write', () => rmSync(path, { recursive: true, force: true, maxRetries: 3 }));
    }
  }
}
