/** Truth without a simulator: real rain added, in linear power, to real dry land rays whose clutter is plain. */

import { readAnswers, SURFACE_TYPES } from '../../src/granule/answers.js';
import type { Granule } from '../../src/granule/granule.js';
import type { RaySource } from '../../src/granule/source.js';
import { runBatches } from '../../src/pipeline/batches.js';
import { type RunOptions, resolveRun } from '../../src/pipeline/options.js';
import { MISSING, type RayBatch, Row } from '../../src/routine/batch.js';
import { cpuEngine } from '../../src/routine/engine.js';
import type { Scored } from '../../src/validate/scores.js';

/** Steps through the rain rays in an order unrelated to their places. */
const DONOR_STRIDE = 389;
/** A ray is in rain when rain lifts a bin more than 1.1 dB above noise. */
const LEAST_RAIN = 10 ** 0.11 - 1;

/** Scores a run on `granule`, which must fit one batch. `pairing` chooses which rain goes with which ray. */
export async function scoreWithAddedRain(
  granule: Granule,
  options: RunOptions,
  pairing: number,
): Promise<Scored> {
  const reference = new Float32Array(granule.scanCount * granule.raysPerScan).fill(Number.NaN);
  const source: RaySource = {
    ...granule,
    read(scans) {
      const stretch = granule.read(scans);
      const readPower = async (batch: RayBatch): Promise<Float32Array> => {
        if (batch.rayCount !== reference.length) throw new RangeError('the granule must fit one batch');
        const noise = await stretch.readPower(batch);
        addRain(batch, granule, pairing, reference);
        return noise;
      };
      return { ...stretch, readPower };
    },
  };
  const { value } = await runBatches(
    source,
    resolveRun({ ...options, engine: { ...cpuEngine, batchBytes: Number.POSITIVE_INFINITY } }),
  ).next();
  return { bottoms: value.bottoms, reference, binSize: granule.binSize };
}

/** Changes the dry land rays of `batch`, and sets their true bottoms. The archive only says what is rain. */
function addRain(batch: RayBatch, granule: Granule, pairing: number, trueBottom: Float32Array): void {
  const { archiveBottom, rain, surfaceType } = readAnswers(granule);
  if (!archiveBottom || !rain || !surfaceType)
    throw new RangeError('the granule must hold the archive results');
  const rays = Array.from(rain.keys());
  const donors = rays.filter((ray) => rain[ray] > 0);
  const cleanLevel = (ray: number): number => batch.lowestBin[ray] - archiveBottom[ray];
  const signal = (ray: number, level: number): number => {
    const power = batch.power(ray, level);
    return power === MISSING ? 0 : 10 ** (power / 1000) - 1;
  };

  for (const ray of rays.filter((each) => rain[each] === 0 && SURFACE_TYPES[surfaceType[each]] === 'land')) {
    const donor = donors[(ray * DONOR_STRIDE + pairing * pairing * 97) % donors.length];
    const clutter = Array.from({ length: batch.levels }, (_, level) => signal(ray, level));
    const surface = clutter.indexOf(Math.max(...clutter.slice(0, cleanLevel(ray))));
    // The clean part of the rain is moved down onto the ground, so that its real structure covers the clutter.
    const added = clutter.map((_, level) =>
      level < surface ? 0 : Math.max(0, signal(donor, cleanLevel(donor) + level - surface)),
    );
    if (!added.some((power) => power > LEAST_RAIN)) continue;
    // Sidelobe spots above the archive's bottom are not mainlobe clutter.
    const top = clutter.findLastIndex(
      (power, level) => level <= cleanLevel(ray) && power >= added[level] + 1,
    );
    if (top < 0) continue;
    trueBottom[ray] = batch.lowestBin[ray] - top - 1;
    added.forEach((power, level) => {
      if (batch.power(ray, level) === MISSING) return;
      batch.data[batch.indexOf(ray, Row.power + level)] = Math.round(
        1000 * Math.log10(1 + clutter[level] + power),
      );
    });
  }
}
