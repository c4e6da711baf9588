import { FileError } from '../errors.js';
import { Hdf5File } from '../hdf5/file.js';
import type { ByteSource } from '../io/bytes.js';
import { RecentCache } from './cache.js';
import { NotADemError } from './checks.js';
import { openPairs } from './formats/gtopo-pairs.js';
import { hasHgtSize, hgtArea, openHgt } from './formats/hgt.js';
import { openNetcdfGrid } from './formats/netcdf.js';
import { explainNonDem, sniffFormat } from './formats/sniff.js';
import { type Piece, pieceOf } from './mosaic.js';
import { isSidecar, looksLikeDem } from './names.js';
import { isPrecomputed } from './precomputed.js';
import type { Area, Raster } from './raster.js';

/** A file to open. One that was only found in a folder may turn out to be something else. */
export interface DemSource extends ByteSource {
  readonly isOptional?: boolean;
}

/** Two SRTM30 tiles, or five SRTM tiles at 1". */
const CACHED_UNPACKED_BYTES = 128 * 2 ** 20;
/** In a larger set, a zipped SRTM tile is not looked into until it is needed. */
const MAX_CHECKED_AT_ONCE = 100;

/** Tells the formats apart, and finds where each file lies without reading its heights. */
export class Catalogue {
  readonly pieces: Piece[] = [];
  /** The names of the files that hold heights. */
  readonly names: string[] = [];
  readonly precomputed: Hdf5File[] = [];
  private readonly openFiles: Hdf5File[] = [];
  private readonly halves: ByteSource[] = [];
  private readonly unpacked = new RecentCache<object, Uint8Array>(CACHED_UNPACKED_BYTES);

  constructor(private readonly sources: readonly DemSource[]) {}

  async read(): Promise<void> {
    for (const source of this.sources) {
      try {
        if (!isSidecar(source.name)) await this.add(source);
      } catch (error) {
        if (!(error instanceof NotADemError && source.isOptional)) throw error;
      }
    }
    for (const raster of openPairs(this.halves, this.names)) this.keep(raster);
  }

  close(): void {
    this.unpacked.clear();
    for (const file of [...this.openFiles.splice(0), ...this.sources]) file.close();
  }

  private async add(source: ByteSource, isMember = false): Promise<void> {
    const { name } = source;
    const area = hgtArea(name);
    if (/\.hgt$/i.test(name)) return this.keep(openHgt(source));
    if (/\.hgt\.zip$/i.test(name) && area && this.sources.length > MAX_CHECKED_AT_ONCE) {
      return this.addZippedHgt(source, area);
    }
    const isNamedAsHalf = /\.(dem|bil|hdr)$/i.test(name);
    // To look into a member is to unpack all of it.
    const format = isNamedAsHalf && isMember ? undefined : sniffFormat(source);
    if (isNamedAsHalf && !format) return void this.halves.push(source);
    if (format === 'tiff') return this.keep(await (await import('./formats/geotiff.js')).openGeotiff(source));
    if (format === 'hdf5') return this.addNetcdf(source);
    if (format === 'zip' && !isMember) {
      for (const member of await this.membersOf(source)) await this.add(member, true);
      return;
    }
    if (hasHgtSize(source)) return this.keep(openHgt(source));
    const reason =
      'this is not a GeoTIFF, SRTM .hgt, .DEM or netCDF-4 grid; convert it with `gdal_translate`';
    throw new FileError(name, explainNonDem(source) ?? reason);
  }

  private keep(raster: Raster): void {
    this.pieces.push(pieceOf(raster));
    this.names.push(raster.name);
  }

  private async membersOf(archive: ByteSource): Promise<ByteSource[]> {
    const { zipMembers } = await import('./formats/zip.js');
    const members = zipMembers(archive, (name) => looksLikeDem(name) && !/\.zip$/i.test(name), this.unpacked);
    if (members.length > 0) return members;
    throw new NotADemError(archive.name, 'the zip archive holds no DEM; check that it is the file you meant');
  }

  private addZippedHgt(archive: ByteSource, area: Area): void {
    const open = async (): Promise<Raster> => {
      const reason = explainNonDem(archive);
      if (reason) throw new FileError(archive.name, reason);
      const members = await this.membersOf(archive);
      return openHgt(members.find(hasHgtSize) ?? members[0]);
    };
    let opening: Promise<Raster> | undefined;
    this.pieces.push({ area, reach: area, raster: () => (opening ??= open()) });
    this.names.push(archive.name);
  }

  private async addNetcdf(source: ByteSource): Promise<void> {
    const file = await Hdf5File.open(source);
    this.openFiles.push(file);
    if (!isPrecomputed(file)) return this.keep(openNetcdfGrid(file));
    this.keep({ ...openNetcdfGrid(file), hasSeaFloor: false });
    this.precomputed.push(file);
  }
}
