import { packGeometry, windowLevels } from '../granule/pack.js';
import type { RaySource, RayTerrain, Scans, Stretch } from '../granule/source.js';
import { type Bottoms, toBottoms } from '../output/bottoms.js';
import { RayBatch, TILE } from '../routine/batch.js';
import type { Job } from '../routine/reference.js';
import { toSettings } from '../routine/settings.js';
import { aimBeams } from './beams.js';
import { lookUpDem } from './dem-lookup.js';
import type { Run } from './options.js';

/** Batches are multiples of this many scans where they can be: whole chunks of the archive's profiles. */
const SCAN_UNIT = 30;

/** The footprint method adds its beams and terrain, and a dispatch of it is long, so its batches are smaller. */
const FOOTPRINT_BATCH_BYTES = 12 * 2 ** 20;
/** The DEM's tiles under a batch are held with it, and a whole orbit's take over 100 MiB. */
const DEM_BATCH_BYTES = 32 * 2 ** 20;
/** 65,535 workgroups of 128 would hold twice as many. */
const MAX_BATCH_RAYS = 2 ** 22;

/** A stretch of scans, ready for a kernel. */
export interface Prepared<S extends Stretch> {
  stretch: S;
  /** What the routine was told: the DEM's, or the source's own. */
  terrain: RayTerrain;
  /** Its batch is overwritten by the next. */
  job: Job;
}

/** Reads `scans` of a source into batches as large as the engine takes. `mayDefer` suits only the reference. */
export async function* prepareBatches<S extends Stretch>(
  source: RaySource<S>,
  run: Run,
  [first, end]: Scans = [0, source.scanCount],
  mayDefer = false,
): AsyncGenerator<Prepared<S>> {
  const { dem, parameters } = run;
  const levels = windowLevels(source);
  const settings = toSettings(parameters, source);
  let step = scansPerBatch(source, run);
  let batch: RayBatch | undefined;
  for (let scan = first; scan < end; ) {
    run.signal?.throwIfAborted();
    const scans: Scans = [scan, Math.min(end, scan + step)];
    const stretch = source.read(scans);
    const job: Job = { batch: new RayBatch(stretch.zenith.length, levels, batch), settings };
    batch = job.batch;
    const found = dem && (await lookUpDem(dem, stretch, source.raysPerScan));
    packGeometry(job.batch, source, stretch, found ?? stretch.terrain, parameters);
    if (dem && found && run.method === 'footprint') {
      job.footprints = await aimBeams(job.batch, source, stretch, found, dem, parameters);
    }
    const terrain = found ?? stretch.terrain;
    if (run.method === 'footprint' && !job.footprints) {
      step = Math.ceil(step / 2);
      continue;
    }
    await stretch.readPower(job.batch, mayDefer);
    yield { stretch, terrain, job };
    job.batch.deferred?.release();
    scan = scans[1];
    run.onProgress?.((scan - first) / (end - first));
  }
}

/** The same batches, run. */
export async function* runBatches<S extends Stretch>(
  source: RaySource<S>,
  run: Run,
  scans?: Scans,
): AsyncGenerator<Prepared<S> & { bottoms: Bottoms }> {
  for await (const prepared of prepareBatches(source, run, scans, run.engine.backend === 'cpu')) {
    const { job, stretch } = prepared;
    const results = await run.engine.run(job);
    yield {
      ...prepared,
      bottoms: toBottoms(results, job, stretch, source.binSize),
    };
  }
}

function scansPerBatch(source: RaySource, { engine, method, dem }: Run): number {
  const bytes = Math.min(
    engine.batchBytes,
    dem ? DEM_BATCH_BYTES : Number.POSITIVE_INFINITY,
    method === 'footprint' ? FOOTPRINT_BATCH_BYTES : Number.POSITIVE_INFINITY,
  );
  const rays =
    TILE * Math.floor(Math.min(MAX_BATCH_RAYS, bytes / RayBatch.bytesPerRay(windowLevels(source))) / TILE);
  const scans = Math.max(1, Math.floor(rays / source.raysPerScan));
  return scans > SCAN_UNIT && scans < source.scanCount ? scans - (scans % SCAN_UNIT) : scans;
}
