import { FileError } from '../errors.js';
import { Hdf5File } from '../hdf5/file.js';
import type { ByteSource } from '../io/bytes.js';
import { RecentCache } from './cache.js';
import { NotADemError } from './checks.js';
import { openGtopo } from './formats/gtopo.js';
import { hasHgtSize, openHgt } from './formats/hgt.js';
import type { Unpacked } from './formats/member.js';
import { openNetcdfGrid } from './formats/netcdf.js';
import { explainNonDem, sniffFormat, startOf } from './formats/sniff.js';
import { isAmbiguous, isHeader, isSidecar } from './names.js';
import { isPrecomputed } from './precomputed.js';
import type { Raster } from './raster.js';
import { NeedsGdal, tarArchive, wideNetcdf } from './remedies.js';

export interface DemSource extends ByteSource {
  /** Only found, in a folder or an archive, so it may turn out to be something else. */
  readonly isOptional?: boolean;
  /** Only there because a VRT names it. */
  readonly isPart?: boolean;
  readonly isInArchive?: boolean;
}

export interface GridFiles {
  grid: DemSource;
  sidecars: ByteSource[];
  /** All that were given with it. A VRT may name them. */
  others: readonly ByteSource[];
}

/** Opens what this program's own readers do not. */
export type Fallback = (refusal: NeedsGdal, files: GridFiles) => Promise<Raster>;

/** Two SRTM30 tiles, or five SRTM tiles at 1". */
const CACHED_UNPACKED_BYTES = 128 * 2 ** 20;
/** A header of the same name belongs to some other file. */
const OWN_HEADER = /\.(vrt|asc|dt\d|grd|sdat|rst)$/i;
const BARE_NAME = /\.(dem|bil|bsq|bip|flt)$/i;

/** Tells the formats apart, and hands each file to its reader. Rare readers load when they are needed. */
export class Readers {
  readonly precomputed: Hdf5File[] = [];
  private readonly openFiles: Hdf5File[] = [];
  private readonly unpacked: Unpacked = new RecentCache(CACHED_UNPACKED_BYTES);

  constructor(private readonly fallback?: Fallback) {}

  /** A grid's raster, or an archive's members. */
  async open(files: GridFiles): Promise<Raster | DemSource[]> {
    try {
      return await this.openOwn(files);
    } catch (error) {
      if (error instanceof NeedsGdal && this.fallback) return this.fallback(error, files);
      throw error;
    }
  }

  async openPackedHgt(archive: DemSource): Promise<Raster> {
    const members = await this.membersOf(archive);
    return openHgt(members.find(hasHgtSize) ?? members[0], []);
  }

  async membersOf(archive: DemSource): Promise<DemSource[]> {
    const { name, isOptional, isInArchive } = archive;
    const reason = isInArchive
      ? 'it is an archive within an archive; unpack it first'
      : explainNonDem(archive);
    if (reason) throw new FileError(name, reason);
    if (sniffFormat(archive) === 'gzip') {
      const member = (await import('./formats/gzip.js')).gzipMember(archive, this.unpacked);
      return [{ ...member, isOptional, isInArchive: true }];
    }
    const members = (await import('./formats/zip.js')).zipMembers(archive, this.unpacked);
    if (members.length === 0 && !isSidecar(name)) {
      throw new NotADemError(name, 'the zip archive holds no DEM; check that it is the file you meant');
    }
    return members.map((member) => ({ ...member, isOptional: true, isInArchive: true }));
  }

  close(): void {
    this.unpacked.clear();
    for (const file of this.openFiles.splice(0)) file.close();
  }

  private async openOwn({ grid, sidecars }: GridFiles): Promise<Raster | DemSource[]> {
    if (/\.hgts?$/i.test(grid.name)) return openHgt(grid, sidecars);
    const header = OWN_HEADER.test(grid.name) ? undefined : sidecars.find(({ name }) => isHeader(name));
    // To look into a member is to unpack all of it.
    switch (header && grid.isInArchive && BARE_NAME.test(grid.name) ? undefined : sniffFormat(grid)) {
      case 'tiff':
        return (await import('./formats/geotiff.js')).openGeotiff(grid, sidecars);
      case 'classic':
        return openNetcdfGrid((await import('../hdf5/classic.js')).openClassic(grid));
      case 'cdf5':
        throw wideNetcdf(grid.name);
      case 'hdf5':
        return this.openNetcdf4(grid);
      case 'zip':
      case 'gzip':
        return this.membersOf(grid);
      case 'tar':
        throw tarArchive(grid.name);
      default:
        if (sidecars.some(({ name }) => /\.msk$/i.test(name)))
          throw new NeedsGdal(grid.name, 'it has a mask file');
        if (header) return openGtopo(grid, header, sidecars);
        if (hasHgtSize(grid) && !BARE_NAME.test(grid.name)) return openHgt(grid, sidecars);
        throw whyUnread(grid);
    }
  }

  private async openNetcdf4(source: ByteSource): Promise<Raster> {
    const file = await Hdf5File.open(source);
    this.openFiles.push(file);
    if (!isPrecomputed(file)) return openNetcdfGrid(file);
    this.precomputed.push(file);
    return { ...openNetcdfGrid(file), hasSeaFloor: false, skipsSurvey: true };
  }
}

function whyUnread(grid: ByteSource): FileError {
  const { name } = grid;
  const reason = explainNonDem(grid);
  if (reason) return new (isAmbiguous(name) ? NotADemError : FileError)(name, reason);
  // The USGS had a `.dem` of text too.
  if (BARE_NAME.test(name) && !/^[ -~\r\n]{64}/.test(startOf(grid))) {
    return new FileError(name, 'its .HDR file is missing; put the two side by side');
  }
  return new NeedsGdal(name, 'this is not a GeoTIFF, SRTM, GTOPO30 or netCDF grid');
}
