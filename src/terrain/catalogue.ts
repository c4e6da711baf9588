import { FileError, UsageError } from '../errors.js';
import type { Hdf5File } from '../hdf5/file.js';
import type { ByteSource } from '../io/bytes.js';
import { NotADemError } from './checks.js';
import { hgtArea } from './formats/hgt.js';
import { looksLikeTerrain } from './inspection.js';
import { givesWay, isProductLayer, otherLayer } from './layers.js';
import { type Piece, pieceOf } from './mosaic.js';
import { isBystander, isSidecar, plainName } from './names.js';
import type { Raster } from './raster.js';
import { type DemSource, type Fallback, Readers } from './readers.js';
import { Sidecars } from './sidecars.js';

/** What only Node adds. */
export interface Extras {
  fallback?: Fallback;
  /** A raster that comes from no file. It closes with the files. */
  opened?: Raster & { close(): void };
}

/** In a larger set, a packed SRTM tile and a file named as another layer are taken at their word. */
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

  /** A user's `alps-mask.tif` may be a masked DEM, so there the values have the last word. */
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
