/** Opens granules and DEMs, and tells the two apart among dropped files. */

import { MAPS } from '../../draw/look.js';
import { whyNoMap } from '../../draw/map/layers.js';
import { FileError, MainlobeError } from '../../errors.js';
import type { Granule } from '../../granule/granule.js';
import { openContainer, openGranuleSource } from '../../granule/open.js';
import type { SwathChoice } from '../../granule/product.js';
import { type Band, identify } from '../../granule/product.js';
import { isGzip } from '../../hdf5/sniff.js';
import { blobSource, MemorySink, memorySource } from '../../io/bytes.js';
import { openDem } from '../../library.js';
import { isBystander, isDemName, plainName, worthOpening } from '../../terrain/files/names.js';
import type { Terrain, TerrainTile } from '../../terrain/grid.js';
import { NotADemError } from '../../terrain/raster.js';
import type { DemSource, OpenedGranule, Source } from '../protocol.js';

/** A granule, and the terrain that comes with it if it is generated. */
export interface Opened {
  granule: Granule;
  terrain?: Terrain;
  /** It is absent where other threads cannot cheaply open the granule too. */
  file?: File;
}

const EXAMPLE_NAME = 'simulated-example.HDF5';

export async function openSource(source: Source, choice: SwathChoice): Promise<Opened> {
  if (source === 'example') {
    const { simulate } = await import('../../simulate/simulate.js');
    const sink = new MemorySink(EXAMPLE_NAME);
    const { terrain } = await simulate(sink);
    return { granule: await openGranuleSource(memorySource(EXAMPLE_NAME, sink.bytes), choice), terrain };
  }
  const bytes = await blobSource(source.name, source);
  const file = isGzip(bytes) ? undefined : source;
  const granule = await openGranuleSource(bytes, choice);
  if (granule.scanCount > 0) return { granule, file };
  granule.close();
  throw new FileError(granule.name, 'it has no scans, so there is nothing to show');
}

export function describeGranule({ granule }: Opened): OpenedGranule {
  const { name, scanCount, raysPerScan, swath, band, variables } = granule;
  const bands: Band[] = variables.bandCount === 2 ? ['ku', 'ka'] : [band];
  const withheld = {
    units: granule.powerUnit === 'dBZ' ? {} : { dbz: 'Level 1B holds no reflectivity' },
    maps: Object.fromEntries(MAPS.map((kind) => [kind, whyNoMap(kind, granule)])),
  };
  return { name, scanCount, raysPerScan, swath, band, swaths: variables.siblings, bands, withheld };
}

/** An empty list of files gives no DEM. */
export async function openDemSource(source: DemSource): Promise<Terrain | undefined> {
  if (Array.isArray(source)) return source.length > 0 ? ((await openDem(source)) as Terrain) : undefined;
  const { description, address } = source;
  return terrainOf(description, async (row, column) => {
    const response = await fetch(`${address}${row}/${column}`).catch((cause: unknown) => {
      throw new FileError(description, '`mainlobe view` has stopped; start it again, or use "Open DEM"', {
        cause,
      });
    });
    if (!response.ok) throw new MainlobeError(await response.text());
    const values = new Int16Array(await response.arrayBuffer());
    const [height, boxMin, boxMax] = [0, 1, 2].map((at) =>
      values.subarray((at * values.length) / 3, ((at + 1) * values.length) / 3),
    );
    return values.length > 0 ? { height, boxMin, boxMax } : undefined;
  });
}

/** A terrain whose tiles come from the server or from another thread. */
export function terrainOf(description: string, fetchTile: Terrain['tile']): Terrain {
  // Each tile arrives as a copy. Most of an orbit lies over the sea, whose tiles are made to share one again.
  let sea: TerrainTile | undefined;
  const isZero = (values: Int16Array): boolean => values.every((value) => value === 0);
  return {
    description,
    async tile(row, column) {
      const tile = await fetchTile(row, column);
      if (!tile || ![tile.height, tile.boxMin, tile.boxMax].every(isZero)) return tile;
      sea ??= tile;
      return sea;
    },
    close() {},
  };
}

const NETCDF = /\.nc4?$/;
/** A granule is read from one, and a DEM is not. */
const TAR = /\.(tar|tgz)$/;

/** For each file, whether it is part of a DEM. A faulty one goes where it gets the more telling refusal. */
export async function whichAreDems(files: File[]): Promise<boolean[]> {
  const withHeaders = worthOpening(files.map(({ name }) => name));
  const verdicts: boolean[] = [];
  for (const file of files) {
    const { name } = file;
    if (NETCDF.test(plainName(name))) verdicts.push(await holdsDem(file));
    else verdicts.push(!TAR.test(plainName(name)) && (isDemName(name) || withHeaders.has(name)));
  }
  // A DEM's folder has pictures and notes too, which its reader passes over.
  return files.map(({ name }, at) => verdicts[at] || (verdicts.includes(true) && isBystander(name)));
}

async function holdsDem(file: File): Promise<boolean> {
  // A granule is asked for first: flattened, its elevations could pass for a grid.
  const notGranule = await refusalOf(async () => {
    const opened = await openContainer(await blobSource(file.name, file));
    try {
      identify(opened);
    } finally {
      opened.close();
    }
  });
  if (!notGranule) return false;
  return !((await refusalOf(async () => (await openDem([file])).close())) instanceof NotADemError);
}

async function refusalOf(open: () => Promise<void>): Promise<MainlobeError | undefined> {
  try {
    await open();
    return undefined;
  } catch (error) {
    if (error instanceof MainlobeError) return error;
    throw error;
  }
}
