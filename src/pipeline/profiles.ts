/** Runs the routine on profiles that are already in memory, from any radar. */
import { UsageError } from '../errors.js';
import { type Profiles, sourceOf } from '../granule/source.js';
import { type Bottoms, emptyBottoms, setArrays } from '../output/bottoms.js';
import { runBatches, withFallback } from './batches.js';
import { type RunOptions, resolveRun } from './options.js';

export type { Profiles };

export async function findBottoms(profiles: Profiles, options: RunOptions = {}): Promise<Bottoms> {
  const run = resolveRun(options);
  if (run.dem && (profiles.latitude === undefined || profiles.longitude === undefined)) {
    throw new UsageError('with a DEM, the profiles need latitude and longitude');
  }
  const source = sourceOf(profiles);
  const all = emptyBottoms(source.scanCount * source.raysPerScan);
  await withFallback(run.engine, async () => {
    for await (const { block, bottoms } of runBatches(source, run))
      setArrays(all, bottoms, block.scans[0] * source.raysPerScan);
  });
  return all;
}
