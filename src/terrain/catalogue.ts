import { FileError, UsageError } from '../errors.js';
import { Hdf5File } from '../hdf5/file.js';
import type { ByteSource } from '../io/bytes.js';
import { RecentCache } from './cache.js';
import { NotADemError } from './checks.js';
import { openGtopo } from './formats/gtopo.js';
import { hasHgtSize, hgtArea, openHgt } from './formats/hgt.js';
import type { Unpacked } from './formats/member.js';
import { openNetcdfGrid } from './formats/netcdf.js';
import { explainNonDem, type Format, sniffFormat, startOf } from './formats/sniff.js';
import { givesWay, otherLayer } from './layers.js';
import { type Piece, pieceOf } from './mosaic.js';
import { isAmbiguous, isBystander, isHeader, isSidecar, plainName } from './names.js';
import { isPrecomputed } from './precomputed.js';
import type { Area, Raster } from './raster.js';
import { NeedsGdal, tarArchive } from './remedies.js';
import { Sidecars } from './sidecars.js';

export interface DemSource extends ByteSource {
  /** Only found, in a folder or an archive, so it may turn out to be something else. */
  readonly isOptional?: boolean;
  /** Only there because a VRT names it. */
  readonly isPart?: boolean;
}

/** Opens what this program's own readers do not. `others` are all the files given, which a VRT may name. */
export type Fallback = (
  refusal: NeedsGdal,
  files: { grid: DemSource; sidecars: ByteSource[]; others: readonly ByteSource[] },
) => Promise<Raster>;

/** What only Node adds. */
export interface Extras {
  fallback?: Fallback;
  /** A raster that comes from no file. It closes with the files. */
  opened?: Raster & { close(): void };
}

/** Two SRTM30 tiles, or five SRTM tiles at 1". */
const CACHED_UNPACKED_BYTES = 128 * 2 ** 20;
/** In a larger set, a packed SRTM tile is not looked into until it is needed. */
const MAX_CHECKED_AT_ONCE = 100;

/** Tells the formats apart, and finds where each file lies without reading its heights. */
export class Catalogue {
  readonly pieces: Piece[] = [];
  /** The names of the files that hold heights. */
  readonly names: string[] = [];
  readonly precomputed: Hdf5File[] = [];
  /** Why each of the other grids was passed over. */
  private readonly passedOver: FileError[] = [];
  private readonly openFiles: Hdf5File[] = [];
  private readonly sidecars = new Sidecars();
  private readonly unpacked: Unpacked = new RecentCache(CACHED_UNPACKED_BYTES);

  constructor(
    private readonly sources: readonly DemSource[],
    private readonly extras: Extras,
  ) {}

  async read(): Promise<void> {
    if (this.extras.opened) this.keep(this.extras.opened);
    else if (this.sources.length === 0) throw new UsageError('no DEM file was given');
    await this.addAll(this.sources, false);
    this.sidecars.requireGrids();
    if (this.pieces.length > 0) return;
    const reason = 'this is not a DEM; give a GeoTIFF, SRTM .hgt, .DEM or netCDF grid';
    throw this.passedOver[0] ?? new FileError(this.sources[0].name, reason);
  }

  close(): void {
    this.unpacked.clear();
    this.extras.opened?.close();
    for (const file of [...this.openFiles.splice(0), ...this.sources]) file.close();
  }

  private async addAll(all: readonly DemSource[], areMembers: boolean): Promise<void> {
    const files = all.filter(({ name, isPart }) => !isPart && !isBystander(name));
    for (const file of files.filter(({ name }) => isSidecar(name))) {
      const isPacked = /\.(zip|gz)$/i.test(file.name);
      for (const sidecar of isPacked ? await this.membersOf(file) : [file]) this.sidecars.add(sidecar);
    }
    const plainNames = new Set(files.map(({ name }) => plainName(name)));
    for (const grid of files.filter(({ name }) => !isSidecar(name))) {
      const sidecars = this.sidecars.of(grid);
      const layer = otherLayer(grid.name);
      if (layer) {
        const reason = `by its name it holds ${layer}, not heights; give the DEM, or rename this if it is one`;
        this.passedOver.push(new FileError(grid.name, reason));
      } else if (!givesWay(grid.name, plainNames)) {
        await this.add(grid, sidecars, areMembers)
          .catch(async (error) => {
            if (!(error instanceof NeedsGdal && this.extras.fallback)) throw error;
            this.keep(await this.extras.fallback(error, { grid, sidecars, others: all }));
          })
          .catch((error) => {
            if (!(error instanceof NotADemError && grid.isOptional)) throw error;
            this.passedOver.push(error);
          });
      }
    }
  }

  private async add(grid: DemSource, sidecars: ByteSource[], isMember: boolean): Promise<void> {
    const { name } = grid;
    const area = hgtArea(name);
    if (/\.hgts?$/i.test(name)) return this.keep(await openHgt(grid, sidecars));
    if (/\.hgts?\.(zip|gz)$/i.test(name) && area && this.sources.length > MAX_CHECKED_AT_ONCE) {
      return this.addPackedHgt(grid, area);
    }
    const header = sidecars.find((sidecar) => isHeader(sidecar.name));
    const isNamedAsBare = /\.(dem|bil|bsq|bip|flt)$/i.test(name);
    // To look into a member is to unpack all of it.
    const format = isNamedAsBare && header && isMember ? undefined : sniffFormat(grid);
    if (format) return this.addFormat(format, grid, sidecars, isMember);
    if (header) return this.keep(await openGtopo(grid, header, sidecars));
    if (hasHgtSize(grid) && !isNamedAsBare) return this.keep(await openHgt(grid, sidecars));
    const reason = explainNonDem(grid);
    if (reason) throw new (isAmbiguous(name) ? NotADemError : FileError)(name, reason);
    if (isNamedAsBare && !/^[ -~\r\n]{64}/.test(startOf(grid))) {
      throw new FileError(name, 'its .HDR file is missing; put the two side by side');
    }
    throw new NeedsGdal(name, 'this is not a GeoTIFF, SRTM, GTOPO30 or netCDF grid');
  }

  private async addFormat(
    format: Format,
    grid: DemSource,
    sidecars: ByteSource[],
    isMember: boolean,
  ): Promise<void> {
    switch (format) {
      case 'tiff':
        return this.keep(await (await import('./formats/geotiff.js')).openGeotiff(grid, sidecars));
      case 'classic':
        return this.keep(
          openNetcdfGrid((await import('./formats/netcdf-classic.js')).openClassicNetcdf(grid)),
        );
      case 'hdf5':
        return this.addNetcdf(grid);
      case 'tar':
        throw tarArchive(grid.name);
      default:
        if (isMember) throw new FileError(grid.name, 'it is an archive within an archive; unpack it first');
        return this.addAll(await this.membersOf(grid), true);
    }
  }

  private keep(raster: Raster): void {
    this.pieces.push(pieceOf(raster));
    this.names.push(raster.name);
  }

  private async membersOf(archive: DemSource): Promise<DemSource[]> {
    const format = sniffFormat(archive);
    if (format === 'gzip') {
      const member = (await import('./formats/gzip.js')).gzipMember(archive, this.unpacked);
      return [{ ...member, isOptional: archive.isOptional }];
    }
    const reason = explainNonDem(archive);
    if (reason) throw new FileError(archive.name, reason);
    const members = (await import('./formats/zip.js')).zipMembers(archive, this.unpacked);
    if (members.length > 0 || isSidecar(archive.name))
      return members.map((member) => ({ ...member, isOptional: true }));
    throw new NotADemError(archive.name, 'the zip archive holds no DEM; check that it is the file you meant');
  }

  private addPackedHgt(archive: ByteSource, area: Area): void {
    const open = async (): Promise<Raster> => {
      const members = await this.membersOf(archive);
      return openHgt(members.find(hasHgtSize) ?? members[0], []);
    };
    let opening: Promise<Raster> | undefined;
    this.pieces.push({ area, reach: area, raster: () => (opening ??= open()) });
    this.names.push(archive.name);
  }

  private async addNetcdf(source: ByteSource): Promise<void> {
    const file = await Hdf5File.open(source);
    this.openFiles.push(file);
    if (!isPrecomputed(file)) return this.keep(openNetcdfGrid(file));
    this.keep({ ...openNetcdfGrid(file), hasSeaFloor: false, skipsSurvey: true });
    this.precomputed.push(file);
  }
}
