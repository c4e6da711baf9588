import { ellipsoidBin2A } from '../granule/answers.js';
import type { Granule, GranuleInfo, GranuleStretch } from '../granule/granule.js';
import { type Bottoms, emptyBottoms, setArrays } from '../output/bottoms.js';
import type { GranuleRays, GranuleResult, ResultPart, RunRecord } from '../output/result.js';
import { FILL } from '../routine/flags.js';
import { runBatches } from './batches.js';
import { type Run, type RunOptions, resolveRun } from './options.js';

export function recordOf(granule: GranuleInfo, { engine, method, parameters, dem }: Run): RunRecord {
  const { name, level, product, version, swath, band, scanCount, raysPerScan, binCount, binSize, warnings } =
    granule;
  return {
    granule: {
      name,
      level,
      product,
      version,
      swath,
      band,
      scanCount,
      raysPerScan,
      binCount,
      binSize,
      warnings,
    },
    backend: engine.backend,
    adapter: engine.adapter,
    isSoftware: engine.isSoftware,
    method,
    parameters,
    dem: dem?.description,
  };
}

/** The granule's results in order, a batch at a time, so that memory does not grow with its length. */
export async function* resultParts(granule: Granule, run: Run): AsyncGenerator<ResultPart> {
  for await (const { stretch, bottoms } of runBatches(granule, run)) {
    const { latitude, longitude, time } = stretch;
    yield {
      ...bottoms,
      binClutterFreeBottom2A: renumber(bottoms, stretch, granule),
      latitude,
      longitude,
      time,
    };
  }
}

/** The whole granule's results, in memory. */
export async function collectResult(granule: Granule, options: RunOptions = {}): Promise<GranuleResult> {
  const run = resolveRun(options);
  const rayCount = granule.scanCount * granule.raysPerScan;
  const rays: GranuleRays = {
    ...emptyBottoms(rayCount),
    binClutterFreeBottom2A: new Int16Array(rayCount),
    latitude: new Float32Array(rayCount),
    longitude: new Float32Array(rayCount),
  };
  const time = new Float64Array(granule.scanCount);
  let scan = 0;
  for await (const part of resultParts(granule, run)) {
    setArrays(rays, part, scan * granule.raysPerScan);
    time.set(part.time, scan);
    scan += part.time.length;
  }
  return { ...rays, time, record: recordOf(granule, run) };
}

function renumber(
  { binClutterFreeBottom }: Bottoms,
  { binEllipsoid }: GranuleStretch,
  granule: Granule,
): Int16Array {
  if (granule.level === '2A') return binClutterFreeBottom;
  const ellipsoid = ellipsoidBin2A(granule);
  const bins = binClutterFreeBottom.slice();
  for (let ray = 0; ray < bins.length; ray++)
    if (bins[ray] !== FILL) bins[ray] += ellipsoid - binEllipsoid[ray];
  return bins;
}
