import { FileError, MainlobeError } from '../../errors.js';
import { type Answers, readAnswers } from '../../granule/answers.js';
import type { Granule } from '../../granule/granule.js';
import { openGranuleSource, type SwathChoice } from '../../granule/open.js';
import { bandsOf, identify } from '../../granule/product.js';
import { blobSource, MemorySink, memorySource } from '../../io/bytes.js';
import { openDem } from '../../library.js';
import type { Terrain } from '../../terrain/grid.js';
import type { OpenedGranule, Source } from '../protocol.js';

/** A granule, and the terrain that comes with it if it is generated. */
export interface Opened {
  granule: Granule;
  terrain?: Terrain;
  /** For the scores. They are read once, as no setting changes them. */
  answers: Answers;
}

const EXAMPLE_NAME = 'simulated-example.HDF5';
const DEM_NAME = /\.(tiff?|hgt|dem|hdr|bil|zip|tar|tgz)(\.gz)?$/i;
const NETCDF_NAME = /\.nc4?$/i;

export async function openSource(source: Source, choice: SwathChoice): Promise<Opened> {
  if (source === 'example') {
    const { simulate } = await import('../../simulate/simulate.js');
    const sink = new MemorySink(EXAMPLE_NAME);
    const { terrain } = await simulate(sink);
    return withAnswers(await openGranuleSource(memorySource(EXAMPLE_NAME, sink.bytes), choice), terrain);
  }
  return withAnswers(await openGranuleSource(await blobSource(source.name, source), choice));
}

function withAnswers(granule: Granule, terrain?: Terrain): Opened {
  try {
    if (granule.scanCount === 0)
      throw new FileError(granule.name, 'it has no scans, so there is nothing to show');
    return { granule, terrain, answers: readAnswers(granule) };
  } catch (error) {
    granule.close();
    throw error;
  }
}

export function describeGranule({ granule, answers }: Opened): OpenedGranule {
  const { name, scanCount, raysPerScan, swath, band, variables } = granule;
  const product = identify(variables.file);
  const bands = bandsOf(product, swath, variables.bandCount);
  const offers = {
    hasReflectivity: granule.powerUnit === 'dBZ',
    hasGain: answers.archiveBottom !== undefined,
  };
  return { name, scanCount, raysPerScan, swath, band, swaths: product.swaths, bands, ...offers };
}

/** For dropped files. Granules and DEMs both come as netCDF, so there the content decides. */
export async function isDemFile(file: File): Promise<boolean> {
  if (!NETCDF_NAME.test(file.name)) return DEM_NAME.test(file.name);
  try {
    (await openDem([file])).close();
    return true;
  } catch (error) {
    if (error instanceof MainlobeError) return false;
    throw error;
  }
}
