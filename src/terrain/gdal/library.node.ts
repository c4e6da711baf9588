import { posix, resolve } from 'node:path';
import { FileError, MainlobeError, messageOf } from '../../errors.js';
import type { ByteSource } from '../../io/bytes.js';
import { beyondGdal } from '../remedies.js';
import { startWasm, type Wasm } from './wasm.node.js';

/** A grid's files by the paths under which GDAL is to find them. The first is the one to open. */
export type Dataset = ReadonlyMap<string, ByteSource>;

const RASTER_WITH_ERRORS = 0x42;
const FAILURE = 3;
const SCRATCH = '/output';

let loading: Promise<Gdal | undefined> | undefined;

/** Nothing if the package is not installed. It is 40 MB, and takes a second to start. */
export function loadGdal(): Promise<Gdal | undefined> {
  loading ??= startWasm().then((wasm) => wasm && new Gdal(wasm));
  return loading;
}

/** Where GDAL finds a file: at its own path, so that the paths in a VRT hold. */
export function mountPoint(name: string): string {
  return posix.resolve('/', resolve(name).replaceAll('\\', '/'));
}

/** One dataset is open at a time, so a folder may hold any number. */
export class Gdal {
  private current: { dataset: Dataset; handle: number } | undefined;
  /** GDAL itself can only say that I/O failed. */
  private failure: unknown;

  constructor(private readonly wasm: Wasm) {}

  /** What `gdalinfo -json` prints. */
  info<Info>(dataset: Dataset, ...options: string[]): Info {
    return this.run(dataset, 'GDALInfoOptions', ['-json', ...options], (handle, parsed) => {
      const text = this.checked(this.wasm.call('GDALInfo', handle, parsed));
      const json = this.wasm.textAt(text);
      this.wasm.call('free', text);
      return JSON.parse(json);
    });
  }

  /** The file that `gdal_translate` writes. */
  translate(dataset: Dataset, options: (string | number)[]): Uint8Array<ArrayBuffer> {
    return this.run(dataset, 'GDALTranslateOptions', options, (handle, parsed) =>
      this.output((path) => this.wasm.call('GDALTranslate', path, handle, parsed, 0)),
    );
  }

  /** The file that `gdalwarp` writes. */
  warp(dataset: Dataset, options: (string | number)[]): Uint8Array<ArrayBuffer> {
    return this.run(dataset, 'GDALWarpAppOptions', options, (handle, parsed) =>
      this.wasm.withList([handle], (list) =>
        this.output((path) => this.wasm.call('GDALWarp', path, 0, 1, list, parsed, 0)),
      ),
    );
  }

  private run<T>(
    dataset: Dataset,
    kind: string,
    options: (string | number)[],
    work: (handle: number, parsed: number) => T,
  ): T {
    const parsed = this.wasm.withWords(options.map(String), (list) => this.wasm.call(`${kind}New`, list, 0));
    this.failure = undefined;
    try {
      const handle = this.open(dataset);
      this.wasm.call('CPLErrorReset');
      return work(handle, parsed);
    } catch (cause) {
      this.close();
      if (this.failure instanceof MainlobeError) throw this.failure;
      const [{ name }] = dataset.values();
      const trait = `it is truncated, corrupt or of a rare kind (${messageOf(cause)})`;
      throw new FileError(name, beyondGdal({ name }, trait), { cause });
    } finally {
      this.wasm.call(`${kind}Free`, parsed);
    }
  }

  private open(dataset: Dataset): number {
    if (this.current?.dataset === dataset) return this.current.handle;
    this.close();
    this.current = { dataset, handle: 0 };
    const { files } = this.wasm;
    for (const [path, source] of dataset) this.wasm.show(path, source, (error) => (this.failure ??= error));
    files.mkdirTree(mountPoint('.'));
    files.chdir(mountPoint('.'));
    const [path] = dataset.keys();
    this.wasm.call('CPLErrorReset');
    this.current.handle = this.wasm.call('GDALOpenEx', path, RASTER_WITH_ERRORS, 0, 0, 0);
    return this.current.handle || this.checked(0);
  }

  private close(): void {
    const { dataset, handle } = this.current ?? {};
    this.current = undefined;
    if (handle) this.wasm.call('GDALClose', handle);
    for (const path of dataset?.keys() ?? []) this.wasm.files.unlink(path);
  }

  private output(write: (path: string) => number): Uint8Array<ArrayBuffer> {
    const { files } = this.wasm;
    try {
      const handle = write(`${SCRATCH}/result`);
      if (handle) this.wasm.call('GDALClose', handle);
      this.checked(handle);
      return files.readFile(`${SCRATCH}/result`);
    } finally {
      for (const name of files.readdir(SCRATCH))
        if (name.startsWith('result')) files.unlink(`${SCRATCH}/${name}`);
    }
  }

  /** A read that fails can leave zeros and a result, so the last error counts too. */
  private checked(pointer: number): number {
    if (pointer && !this.failure && this.wasm.call('CPLGetLastErrorType') < FAILURE) return pointer;
    throw new Error(this.wasm.textAt(this.wasm.call('CPLGetLastErrorMsg')).trim());
  }
}
