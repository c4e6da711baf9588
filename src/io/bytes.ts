/** Sources and sinks of bytes, which let the readers work alike on files, addresses, blobs and memory. */
import { FileError } from '../errors.js';
import { RecentCache } from './recent-cache.js';

/** Random access to a file's bytes. Reads are synchronous because the HDF5 library's are. */
export interface ByteSource {
  /** The path or name that errors show. */
  readonly name: string;
  readonly size: number;
  /** Fills `target` from `position`, or as much of it as the file holds. Returns the count. */
  readInto(target: Uint8Array, position: number): number;
  close(): void;
  /** What another thread needs to open the same file. Only a local file has one. */
  readonly handle?: FileHandle;
  /** A remote file's ETag or else its time of change. It is empty if the server gives neither. */
  readonly version?: string;
  /** Tells a remote file what is read next, in about this order, so that it can fetch ahead. */
  expect?(extents: readonly Extent[]): void;
  /** Reads a remote file without blocking. Reads that are made together share their requests. */
  readLater?(position: number, length: number): Promise<Uint8Array<ArrayBuffer>>;
  /** Runs a step that reads a remote file, so that `signal` can end its waits. Call it through `abortable`. */
  readonly patiently?: <T>(step: () => T | Promise<T>, signal: AbortSignal) => Promise<T>;
  /** Within such a step, runs reads that cannot be begun again. They wait for as long as it takes. */
  readonly unbroken?: <T>(read: () => T) => T;
}

/** Plain data, for `reopenFile` on another thread. */
export interface FileHandle {
  name: string;
  /** The threads of a process share their descriptors. */
  descriptor: number;
  /** What the file was when it was first opened. */
  stamp: Record<'ino' | 'size' | 'mtimeMs' | 'ctimeMs' | 'nlink' | 'mode' | 'uid' | 'gid', number>;
}

/** Some bytes of a file that are read in one piece. */
export interface Extent {
  /** From the start of the file. */
  position: number;
  size: number;
  /** The bytes need not be kept once they are read. */
  isReadOnce?: boolean;
  /** Metadata lies among other metadata, so the bytes around it are worth fetching too. */
  isMetadata?: boolean;
}

/** A file being written. HDF5 reads back and rewrites what it wrote. */
export interface ByteSink extends Pick<ByteSource, 'name' | 'readInto'> {
  write(bytes: Uint8Array, position: number): void;
  truncate(size: number): void;
}

/** Whether reads cost requests, so that it pays to read little and to say what comes next. */
export function isRemote(source: ByteSource): boolean {
  return source.expect !== undefined;
}

/** Up to `length` bytes from `position`; fewer at the end of the file. */
export function readBytes(source: ByteSource, position: number, length: number): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(Math.max(0, Math.min(length, source.size - position)));
  return bytes.subarray(0, source.readInto(bytes, position));
}

export function memorySource(name: string, bytes: Uint8Array): ByteSource {
  return {
    name,
    size: bytes.length,
    readInto(target, position) {
      const part = bytes.subarray(position, position + target.length);
      target.set(part);
      return part.length;
    },
    close() {},
  };
}

declare const FileReaderSync: (new () => { readAsArrayBuffer(blob: Blob): ArrayBuffer }) | undefined;

/**
 * Each read of a blob is a round trip to another process, which costs as much as half a megabyte does. So a blob is
 * read in pages: small ones for metadata and small chunks, and large ones for the rest.
 */
const [SMALL_PAGE_BYTES, LARGE_PAGE_BYTES] = [2 ** 18, 2 ** 22];
const blobPages = new RecentCache<string, Uint8Array>(2 ** 25);
let blobCount = 0;

/** In a web worker the blob is read piece by piece as needed; elsewhere it has to be loaded whole. */
export async function blobSource(name: string, blob: Blob): Promise<ByteSource> {
  if (typeof FileReaderSync === 'undefined') {
    return memorySource(name, new Uint8Array(await blob.arrayBuffer()));
  }
  const [reader, id] = [new FileReaderSync(), blobCount++];
  const read = (position: number, length: number): Uint8Array => {
    try {
      return new Uint8Array(reader.readAsArrayBuffer(blob.slice(position, position + length)));
    } catch (cause) {
      throw new FileError(name, 'it cannot be read, or has changed since it was chosen; choose it again', {
        cause,
      });
    }
  };
  const restOfPage = (position: number, pageBytes: number): Uint8Array => {
    const start = position - (position % pageBytes);
    const page = blobPages.get(`${id} ${start} ${pageBytes}`, () => read(start, pageBytes), pageBytes);
    return page.subarray(position - start);
  };
  return {
    name,
    size: blob.size,
    readInto(target, position) {
      const pageBytes = target.length < SMALL_PAGE_BYTES ? SMALL_PAGE_BYTES : LARGE_PAGE_BYTES;
      let done = 0;
      while (done < target.length) {
        const part = restOfPage(position + done, pageBytes).subarray(0, target.length - done);
        if (part.length === 0) break;
        target.set(part, done);
        done += part.length;
      }
      return done;
    },
    close() {},
  };
}

export class MemorySink implements ByteSink {
  private buffer = new Uint8Array(1 << 16);
  private size = 0;

  constructor(readonly name: string) {}

  get bytes(): Uint8Array<ArrayBuffer> {
    return this.buffer.slice(0, this.size);
  }

  readInto(target: Uint8Array, position: number): number {
    return memorySource(this.name, this.buffer.subarray(0, this.size)).readInto(target, position);
  }

  write(bytes: Uint8Array, position: number): void {
    this.truncate(Math.max(this.size, position + bytes.length));
    this.buffer.set(bytes, position);
  }

  truncate(size: number): void {
    if (size > this.buffer.length) {
      const grown = new Uint8Array(Math.max(size, 2 * this.buffer.length));
      grown.set(this.buffer);
      this.buffer = grown;
    }
    this.buffer.fill(0, size, this.size);
    this.size = size;
  }
}

export const MAX_MEMBER_BYTES = 512 * 2 ** 20;

/** Holds the unpacked bytes of the archive members that were read last. */
export type MemberCache = RecentCache<object, Uint8Array>;

/** A file in a zip or gzip archive. A read unpacks it unless the cache still holds it. */
export function lazyMember(
  name: string,
  size: number,
  cache: MemberCache,
  unpack: () => Uint8Array,
): ByteSource {
  return {
    name,
    size,
    readInto: (target, position) =>
      memorySource(name, cache.get(unpack, unpack, size)).readInto(target, position),
    close() {},
  };
}
