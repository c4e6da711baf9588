/** The global 30" ETOPO 2022, fetched a block at a time into the user's cache. */

import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { deflateSync, inflateSync } from 'node:zlib';
import { FileError, UsageError } from '../../errors.js';
import { isAddress, publicName } from '../../io/address.js';
import type { ByteSource } from '../../io/bytes.js';
import { onFile, writeWhole } from '../../io/files.node.js';
import { digest } from '../../io/identity.node.js';
import { openSource } from '../../remote/open.node.js';
import { explainNonDem } from '../formats/sniff.js';
import type { Raster } from '../raster.js';

/** The cache's names hold this many hex digits of a hash. */
const HASH_DIGITS = 12;

const NOAA =
  'https://www.ngdc.noaa.gov/mgg/global/relief/ETOPO2022/data/30s/30s_surface_elev_gtif/ETOPO_2022_v1_30s_N90W180_surface.tif';
const LAYOUT = 'layout-1';

/** With this, cached blocks can be used without the server. `edition` changes when the server's file does. */
type Layout = Pick<Raster, 'latitude' | 'longitude' | 'block' | 'scale' | 'offset'> & {
  voids: string[];
  edition: string;
};

export interface Etopo extends Raster {
  readonly edition: string;
  close(): void;
}

/** The server is asked only for what the cache lacks. */
export async function openEtopo(): Promise<Etopo> {
  const address = process.env.MAINLOBE_ETOPO_URL || NOAA;
  if (!isAddress(address))
    throw new UsageError('MAINLOBE_ETOPO_URL is not an https://, http:// or s3:// address');
  const name = publicName(address);
  // The worker is CommonJS, where only a dynamic import finds the default export of an ES module.
  const { default: envPaths } = await import('env-paths');
  const cache = new CacheFolder(
    join(envPaths('mainlobe', { suffix: '' }).cache, 'etopo', digest(name, HASH_DIGITS)),
  );
  const server = new Server(address);
  const stored = await cache
    .get(LAYOUT, async () => Buffer.from(JSON.stringify((await server.open()).layout)))
    .catch((error) => {
      server.close();
      throw error;
    });
  const layout: Layout = JSON.parse(stored.toString());
  return {
    ...layout,
    name,
    voids: layout.voids.map(Number),
    hasSeaFloor: true,
    skipsSurvey: true,
    async readBlock(rows, columns) {
      const bytes = await cache.get(join(layout.edition, `${rows[0]}-${columns[0]}`), async () => {
        const { raster, layout: current } = await server.open();
        if (current.edition === layout.edition)
          return new Uint8Array(Float32Array.from(await raster.readBlock(rows, columns)).buffer);
        cache.remove(LAYOUT, layout.edition);
        throw new FileError(name, 'it has changed on the server, so its cache was emptied; run again');
      });
      return new Float32Array(new Uint8Array(bytes).buffer);
    },
    close: () => server.close(),
  };
}

class Server {
  private source: ByteSource | undefined;
  private opening: Promise<{ raster: Raster; layout: Layout }> | undefined;

  constructor(private readonly address: string) {}

  /** After a failure, the next call tries again. */
  open(): Promise<{ raster: Raster; layout: Layout }> {
    this.opening ??= this.readHeader().catch((error) => {
      this.close();
      if (!(error instanceof FileError)) throw error;
      const reason = `${error.reason} (--dem etopo needs it for what is not cached; MAINLOBE_ETOPO_URL can name a mirror)`;
      throw new FileError(error.file, reason, { cause: error });
    });
    return this.opening;
  }

  close(): void {
    this.source?.close();
    this.source = this.opening = undefined;
  }

  private async readHeader(): Promise<{ raster: Raster; layout: Layout }> {
    const source = await openSource(this.address);
    this.source = source;
    const reason = explainNonDem(source);
    if (reason) throw new FileError(source.name, reason);
    const raster = await (await import('../formats/tiff/geotiff.js')).openGeotiff(source);
    const { latitude, longitude, block, scale, offset, voids } = raster;
    const edition = digest(`${source.size} ${source.version}`, HASH_DIGITS);
    // JSON has no NaN.
    return {
      raster,
      layout: { latitude, longitude, block, scale, offset, voids: voids.map(String), edition },
    };
  }
}

/**
 * Entries on disk that any number of processes share without locks: each appears whole or not at all, and two
 * that make the same one write the same bytes. An entry that fails its checksum is made again.
 */
class CacheFolder {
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
