import { FileError } from '../../errors.js';
import type { Granule } from '../../granule/granule.js';
import { openGranuleSource, type SwathChoice } from '../../granule/open.js';
import type { Band } from '../../granule/product.js';
import { blobSource, MemorySink, memorySource } from '../../io/bytes.js';
import type { Terrain } from '../../terrain/grid.js';
import type { OpenedGranule, Source } from '../protocol.js';
import { Scorer } from './scorer.js';

/** A granule, and the terrain that comes with it if it is generated. */
export interface Opened {
  granule: Granule;
  terrain?: Terrain;
  scorer: Scorer;
}

const EXAMPLE_NAME = 'simulated-example.HDF5';

export async function openSource(source: Source, choice: SwathChoice): Promise<Opened> {
  if (source === 'example') {
    const { simulate } = await import('../../simulate/simulate.js');
    const sink = new MemorySink(EXAMPLE_NAME);
    const { terrain } = await simulate(sink);
    return withScorer(await openGranuleSource(memorySource(EXAMPLE_NAME, sink.bytes), choice), terrain);
  }
  return withScorer(await openGranuleSource(await blobSource(source.name, source), choice));
}

function withScorer(granule: Granule, terrain?: Terrain): Opened {
  try {
    if (granule.scanCount === 0)
      throw new FileError(granule.name, 'it has no scans, so there is nothing to show');
    return { granule, terrain, scorer: new Scorer(granule) };
  } catch (error) {
    granule.close();
    throw error;
  }
}

export function describeGranule({ granule, scorer }: Opened): OpenedGranule {
  const { name, scanCount, raysPerScan, swath, band, variables } = granule;
  const bands: Band[] = variables.bandCount === 2 ? ['ku', 'ka'] : [band];
  const offers = {
    hasReflectivity: granule.powerUnit === 'dBZ',
    hasGain: scorer.answers.archiveBottom !== undefined,
  };
  return { name, scanCount, raysPerScan, swath, band, swaths: variables.siblings, bands, ...offers };
}
