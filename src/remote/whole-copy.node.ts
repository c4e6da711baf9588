import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { FileError } from '../errors.js';
import { onFile } from '../io/files.node.js';

/** Ten times the largest orbit. A reply that never ends must not fill the disk. */
const MAX_GIB = 8;

/** The file of a server that ignores ranges, on disk. It has no name there, so no kill can leave it behind. */
export class WholeCopy {
  size = 0;

  static async of(
    name: string,
    pour: (take: (bytes: Uint8Array) => void) => Promise<void>,
  ): Promise<WholeCopy> {
    const copy = new WholeCopy(name);
    try {
      await pour((bytes) => copy.append(bytes));
      return copy;
    } catch (error) {
      copy.close();
      throw error;
    }
  }

  private readonly descriptor: number;

  private constructor(private readonly name: string) {
    const path = join(tmpdir(), `mainlobe-${crypto.randomUUID()}`);
    this.descriptor = onFile(tmpdir(), 'write', () => fs.openSync(path, 'wx+', 0o600));
    fs.unlinkSync(path);
  }

  read(position: number, length: number): Uint8Array {
    const bytes = new Uint8Array(length);
    return bytes.subarray(
      0,
      onFile(tmpdir(), 'read', () => fs.readSync(this.descriptor, bytes, 0, length, position)),
    );
  }

  close(): void {
    fs.closeSync(this.descriptor);
  }

  private append(bytes: Uint8Array): void {
    this.size += bytes.length;
    if (this.size > MAX_GIB * 2 ** 30) {
      throw new FileError(
        this.name,
        `its server ignores ranges, and it is above ${MAX_GIB} GiB; download it first`,
      );
    }
    onFile(tmpdir(), 'write', () => fs.writeFileSync(this.descriptor, bytes));
  }
}
