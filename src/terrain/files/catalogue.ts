/** Picks the DEMs out of a set of files, and hands each to the reader of its format. */
import { FileError, UsageError } from '../../errors.js';
import { Hdf5File } from '../../hdf5/file.js';
import type { ByteSource, MemberCache } from '../../io/bytes.js';
import { RecentCache } from '../../io/recent-cache.js';
import { NeedsGdal, tarArchive, wideNetcdf } from '../advice.js';
import { openGtopo } from '../formats/gtopo.js';
import { hasHgtSize, hgtArea, openHgt } from '../formats/hgt.js';
import { openNetcdfGrid } from '../formats/netcdf.js';
import { explainNonDem, sniffFormat, startOf } from '../formats/sniff.js';
import { type Piece, pieceOf } from '../heights/mosaic.js';
import { looksLikeTerrain } from '../heights/plausibility.js';
import { isPrecomputed } from '../precomputed.js';
import { NotADemError, type Raster } from '../raster.js';
import {
  givesWay,
  isAmbiguous,
  isBystander,
  isHeader,
  isProductLayer,
  isSidecar,
  otherLayer,
  plainName,
  Sidecars,
  worthOpening,
} from './names.js';

/** Only Node can supply these. */
export interface Extras {
  fallback?: Fallback;
  /** A raster that comes from no file. It closes with the files. */
  opened?: Raster & { close(): void };
}

/** In a larger set of files, packed SRTM tiles and other layers are judged by their names, without being opened. */
const MAX_CHECKED_AT_ONCE = 100;

/** Picks the DEMs out of a set of files, and finds where each lies without reading its heights. */
export class Catalogue {
  readonly pieces: Piece[] = [];
  /** Why each of the other grids was left out. */
  private readonly passedOver: FileError[] = [];
  private readonly sidecars = new Sidecars();
  private readonly readers: Readers;
  private readonly isLarge: boolean;

  constructor(
    private readonly sources: readonly DemSource[],
    private readonly extras: Extras,
  ) {
    this.readers = new Readers(extras.fallback);
    this.isLarge = sources.length > MAX_CHECKED_AT_ONCE;
  }

  get precomputed(): readonly Hdf5File[] {
    return this.readers.precomputed;
  }

  async read(): Promise<void> {
    if (this.extras.opened) this.pieces.push(pieceOf(this.extras.opened));
    else if (this.sources.length === 0) throw new UsageError('no DEM file was given');
    for (const piece of await this.piecesAmong(this.sources)) this.pieces.push(piece);
    this.sidecars.requireGrids();
    if (this.pieces.length > 0) return;
    const reason = 'this is not a DEM; give a GeoTIFF, SRTM .hgt, .DEM or netCDF grid';
    throw this.passedOver[0] ?? new FileError(this.sources[0].name, reason);
  }

  close(): void {
    this.readers.close();
    this.extras.opened?.close();
    for (const source of this.sources) source.close();
  }

  private async piecesAmong(all: readonly DemSource[]): Promise<Piece[]> {
    const files = all.filter(({ name, isPart }) => !isPart && !isBystander(name));
    for (const file of files.filter(({ name }) => isSidecar(name))) {
      const isPacked = /\.(zip|gz)$/i.test(file.name);
      for (const sidecar of isPacked ? await this.readers.membersOf(file) : [file])
        this.sidecars.add(sidecar);
    }
    const plainNames = new Set(files.map(({ name }) => plainName(name)));
    const pieces: Piece[][] = [];
    for (const grid of files.filter(({ name }) => !isSidecar(name))) {
      const sidecars = this.sidecars.of(grid);
      const open = (): Promise<Piece[]> => this.piecesOf(grid, sidecars, all);
      const layer = otherLayer(grid.name);
      if (!givesWay(grid.name, plainNames))
        pieces.push(await (layer ? this.despiteName(grid, layer, open) : open()));
    }
    return pieces.flat();
  }

  private async piecesOf(
    grid: DemSource,
    sidecars: ByteSource[],
    others: readonly DemSource[],
  ): Promise<Piece[]> {
    const { name } = grid;
    const area = this.isLarge && /\.hgts?\.(zip|gz)$/i.test(name) && hgtArea(name);
    if (area) {
      let opening: Promise<Raster> | undefined;
      return [{ name, area, reach: area, raster: () => (opening ??= this.readers.openPackedHgt(grid)) }];
    }
    try {
      const found = await this.readers.open({ grid, sidecars, others });
      return Array.isArray(found) ? await this.piecesAmong(found) : [pieceOf(found)];
    } catch (error) {
      if (!(error instanceof NotADemError && grid.isOptional)) throw error;
      this.passedOver.push(error);
      return [];
    }
  }

  /** A user's `alps-mask.tif` may be a masked DEM, so a file that is named as another layer is judged by its values. */
  private async despiteName(
    { name }: DemSource,
    layer: string,
    open: () => Promise<Piece[]>,
  ): Promise<Piece[]> {
    try {
      const pieces = this.isLarge || isProductLayer(name) ? [] : await open();
      if (pieces.length > 0 && (await looksLikeTerrain(await pieces[0].raster()))) return pieces;
    } catch (error) {
      if (!(error instanceof FileError)) throw error;
    }
    const reason = `by its name it holds ${layer}, not heights; give the DEM, or rename this if it is one`;
    this.passedOver.unshift(new FileError(name, reason));
    return [];
  }
}

export interface DemSource extends ByteSource {
  /** The user did not name it: it was found in a folder or a zip file, and need not be a DEM. */
  readonly isOptional?: boolean;
  /** It is listed only because a VRT names it. */
  readonly isPart?: boolean;
  readonly isInArchive?: boolean;
}

interface GridFiles {
  grid: DemSource;
  sidecars: ByteSource[];
  /** All the files that were given with it, which a VRT may name. */
  others: readonly ByteSource[];
}

/** Opens what this program's own readers do not. */
export type Fallback = (refusal: NeedsGdal, files: GridFiles) => Promise<Raster>;

/** Two SRTM30 tiles, or five SRTM tiles at 1". */
const CACHED_UNPACKED_BYTES = 128 * 2 ** 20;
/** These formats have their header inside, so a .hdr of the same name belongs to some other file. */
const OWN_HEADER = /\.(vrt|asc|dt\d|grd|sdat|rst)$/i;
const BARE_NAME = /\.(dem|bil|bsq|bip|flt)$/i;

/** Tells the formats apart, and hands each file to its reader. Rare readers load when they are needed. */
class Readers {
  readonly precomputed: Hdf5File[] = [];
  private readonly openFiles: Hdf5File[] = [];
  private readonly unpacked: MemberCache = new RecentCache(CACHED_UNPACKED_BYTES);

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
      const member = (await import('../../io/gzip.js')).gzipMember(archive, this.unpacked);
      return [{ ...member, isOptional, isInArchive: true }];
    }
    const members = (await import('../../io/zip.js')).zipMembers(archive, this.unpacked, worthOpening);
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
    // Sniffing a member would unpack all of it, so raw samples with a header are not sniffed.
    switch (header && grid.isInArchive && BARE_NAME.test(grid.name) ? undefined : sniffFormat(grid)) {
      case 'tiff':
        return (await import('../formats/tiff/geotiff.js')).openGeotiff(grid, sidecars);
      case 'classic':
        return openNetcdfGrid((await import('../../hdf5/classic.js')).openClassic(grid));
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
