/** Runs the routine on profiles that are already in memory, from any radar. */
import { UsageError } from '../errors.js';
import { type Profiles, sourceOf } from '../granule/source.js';
import { type Bottoms, emptyBottoms } from '../output/bottoms.js';
import { setScans } from '../output/result.js';
import { runBatches, withFallback } from './batches.js';
import { type ExtraResults, ExtrasSource } from './extras.js';
import { type RunOptions, resolveRun } from './options.js';

export type { Profiles };

export async function findBottoms(
  profiles: Profiles,
  options: RunOptions = {},
): Promise<Bottoms & ExtraResults> {
  const run = resolveRun(options);
  if (run.dem && (profiles.latitude === undefined || profiles.longitude === undefined)) {
    throw new UsageError('with a DEM, the profiles need latitude and longitude');
  }
  const extras = new ExtrasSource(sourceOf(profiles), run);
  const { source } = extras;
  const all = emptyBottoms(source.scanCount * source.raysPerScan);
  await withFallback(run.engine, async () => {
    for await (const { block, bottoms, results } of runBatches(source, run))
      setScans(all, { ...bottoms, ...extras.unpack(block, bottoms, results) }, block.scans, source.scanCount);
  });
  return all;
}
