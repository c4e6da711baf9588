/** The trials of `--precipitation` and `--profiles` on real rays, and the tables of the precipitation page. */
import type { Granule } from '../../src/granule/granule.js';
import { withGranuleFile } from '../../src/granule/open.node.js';
import { heightOfBin, type ScanBlock } from '../../src/granule/source.js';
import { toBottoms } from '../../src/output/bottoms.js';
import { readBatches } from '../../src/pipeline/batches.js';
import { type ExtraResults, ExtrasSource } from '../../src/pipeline/extras.js';
import { resolveRun } from '../../src/pipeline/options.js';
import type { Batch } from '../../src/routine/batch.js';
import { cpuEngine } from '../../src/routine/engine.js';
import { BinFlag } from '../../src/routine/flags.js';
import { Reference, resultsFor } from '../../src/routine/reference.js';
import { hash } from '../../src/simulate/random.js';
import { type RainProfile, readRainProfiles, toLinear } from './rain-profiles.js';
import { ALPS, BRISBANE, demOf, type RealCase, radarFile } from './runs.js';

/** In mm/h. The archive's weaker rates lie at the edge of what the radar sees. */
const LEAST_RATE = 0.3;
/** In dBZ. Plain rain is at least this strong, and a hole lies so many dB under such rain. */
const [PLAIN_RAIN, HOLE_DEPTH] = [20, 6];
/** The bit of `FLG/flagEcho` for a bin from which the archive subtracted a sidelobe echo. */
const SUBTRACTED = 64;
/** Shallow rain ends between these heights above the ground, in metres. Each dry ray gets it so many times. */
const [LOWEST_TOP, HIGHEST_TOP, PAIRINGS] = [750, 2000, 4];

/** Shares are in per cent. */
export interface PrecipitationScores {
  /** Down 4 and 8 bins. */
  carried: RateError[];
  estimated: RateError;
  rainFlagged: number;
  dryFlagged: number;
  holesMarked: number;
  rainMarked: number;
  shallowFound: { ours: number; archive: number };
  /** Of the sum of all rates, from the archive's bottom to ours. */
  totalChange: number;
}

/** Against the archive's own rate. The first is in dB. */
interface RateError {
  rms: number;
  ofSum: number;
}

/** A whole granule as one batch, which a trial may change before it is solved. */
interface Bench {
  granule: Granule;
  block: ScanBlock;
  batch: Batch;
  /** The `footprint` method finds the bottoms, unless they are given. */
  solve(changes?: Partial<Batch>, bottoms?: Float32Array): Required<ExtraResults>;
  /** One of the archive's variables, for Ku. */
  perRay(path: string): Float32Array;
  perBin(...paths: string[]): (ray: number, bin: number) => number;
}

export async function precipitationTrial(data: string, real: RealCase): Promise<PrecipitationScores> {
  const [dem, profiles] = [await demOf(data, real), await readRainProfiles(data)];
  const engine = { ...cpuEngine, batchBytes: Number.MAX_SAFE_INTEGER };
  const run = resolveRun({ engine, dem, method: 'footprint', precipitation: true, profiles: true });
  return withGranuleFile(radarFile(data, real.granule), real, async (granule) => {
    const { variables, scanCount, binCount, binSize } = granule;
    const extras = new ExtrasSource(granule, run);
    const { value } = await readBatches(extras.source, run).next();
    const { block, batch, task } = value;
    const solve: Bench['solve'] = (changes, bottoms) => {
      const reference = new Reference({ ...batch, ...changes }, task);
      const results = resultsFor(batch);
      for (let ray = 0; ray < batch.rayCount; ray++) {
        reference.solve(ray);
        if (bottoms) reference.answer.bottom = reference.ray.profile.lowestBin - bottoms[ray];
        reference.store(results);
      }
      const found = toBottoms(results, task.settings, block, binSize);
      return extras.unpack(block, found, results) as Required<ExtraResults>;
    };
    const perBin: Bench['perBin'] = (...paths) => {
      const variable = paths.map((path) => variables.stored.variable(path)).find(Boolean);
      const [values, bands] = [variable?.read() ?? variables.stored.lack(paths[0]), variable?.shape[3] ?? 1];
      return (ray, bin) => values[(ray * binCount + bin - 1) * bands];
    };
    const perRay: Bench['perRay'] = (path) => variables.required(path)([0, scanCount]);
    return score({ granule, block, batch, solve, perRay, perBin }, profiles);
  }).finally(() => dem?.close());
}

function score(bench: Bench, profiles: RainProfile[]): PrecipitationScores {
  const found = bench.solve();
  const [rate, flag] = [found.precipRateNearSurfaceArchive, bench.perRay('PRE/flagPrecip')];
  const flagged = (isIn: (ray: number) => boolean): number =>
    percentOf(
      Array.from(found.flagPrecip)
        .filter((_, ray) => isIn(ray))
        .map(Boolean),
    );
  return {
    carried: [4, 8].map((bins) => carryDown(bench, bins)),
    estimated: estimateAlone(bench),
    rainFlagged: flagged((ray) => rate[ray] > LEAST_RATE),
    dryFlagged: flagged((ray) => flag[ray] === 0),
    ...markHoles(bench, found),
    shallowFound: findShallowRain(bench, profiles, found),
    totalChange: 100 * (sumOf(found.precipRateNearSurface) / sumOf(rate) - 1),
  };
}

/** Pretends that the archive stopped higher, and carries its rate from there down to its true bottom. */
function carryDown({ batch, solve, perRay, perBin }: Bench, bins: number): RateError {
  const bottom = perRay('PRE/binClutterFreeBottom');
  const there = (...paths: string[]): Float32Array => {
    const valueAt = perBin(...paths);
    return bottom.map((bin, ray) => valueAt(ray, bin - bins));
  };
  const start = there('SLV/precipRate');
  const reflectivity = there('SLV/zFactorFinal', 'SLV/zFactorCorrected');
  const retrieval = {
    ...batch.extras?.retrieval,
    archiveBottom: bottom.map((bin) => bin - bins),
    archivePhase: there('DSD/phase'),
    archiveReflectivity: reflectivity,
    archiveRate: start.map((rate) => 10 * Math.log10(rate)),
  };
  const found = solve({ extras: { ...batch.extras, retrieval } as Batch['extras'] }, bottom);
  // The results were unpacked as changes from the archive's true values.
  const rate = found.precipRateNearSurfaceArchive;
  const carried = found.precipRateNearSurface.map((value, ray) => (value * start[ray]) / rate[ray]);
  return errorOf(carried, rate, (ray) => start[ray] > LEAST_RATE);
}

/** As in a subset without the archive's rates. */
function estimateAlone({ batch, solve, perRay }: Bench): RateError {
  const bottom = perRay('PRE/binClutterFreeBottom');
  const none = bottom.map(() => Number.NaN);
  const retrieval = {
    ...batch.extras?.retrieval,
    archivePhase: none,
    archiveReflectivity: none,
    archiveRate: none,
  };
  const found = solve({ extras: { ...batch.extras, retrieval } as Batch['extras'] }, bottom);
  const rate = found.precipRateNearSurface;
  return errorOf(rate, found.precipRateNearSurfaceArchive, (ray) => rate[ray] > 0);
}

function errorOf(ours: Float32Array, theirs: Float32Array, isIn: (ray: number) => boolean): RateError {
  const rays = [...theirs.keys()].filter((ray) => theirs[ray] > LEAST_RATE && isIn(ray));
  // A rate that was lost counts as 10 dB too low.
  const squares = rays.map((ray) => (10 * Math.log10(Math.max(0.1, ours[ray] / theirs[ray]))) ** 2);
  const [sum, theirSum] = [ours, theirs].map((rates) => sumOf(rays.map((ray) => rates[ray])));
  return { rms: Math.sqrt(sumOf(squares) / rays.length), ofSum: 100 * (sum / theirSum - 1) };
}

/** The archive's marks decide: a hole is a bin that it subtracted from, and that lies far under rain on both sides. */
function markHoles(
  { granule, perRay, perBin }: Bench,
  { flagBin }: Required<ExtraResults>,
): Pick<PrecipitationScores, 'holesMarked' | 'rainMarked'> {
  const [measured, echo] = [perBin('PRE/zFactorMeasured'), perBin('FLG/flagEcho')];
  const [holes, plain]: boolean[][] = [[], []];
  perRay('PRE/flagPrecip').forEach((flag, ray) => {
    const flagAt = (bin: number): number => flagBin[ray * granule.binCount + bin - 1];
    const beside = (bin: number, step: number): number =>
      Math.max(measured(ray, bin + step), measured(ray, bin + 2 * step));
    for (let bin = 3; flag > 0 && bin < granule.binCount && flagAt(bin) !== BinFlag.mainlobeClutter; bin++) {
      const rain = Math.min(beside(bin, -1), beside(bin, 1));
      const isMarked = flagAt(bin) !== BinFlag.usable;
      if (rain < PLAIN_RAIN) continue;
      if (measured(ray, bin) >= PLAIN_RAIN) plain.push(isMarked);
      else if (echo(ray, bin) & SUBTRACTED && measured(ray, bin) < rain - HOLE_DEPTH) holes.push(isMarked);
    }
  });
  return { holesMarked: percentOf(holes), rainMarked: percentOf(plain) };
}

/** Lays the lowest part of real rain over the rays that both sides call dry. Our bottom is found anew under it. */
function findShallowRain(
  { granule, block, batch, solve, perRay, perBin }: Bench,
  profiles: RainProfile[],
  { flagPrecip }: Required<ExtraResults>,
): PrecipitationScores['shallowFound'] {
  const { binCount, bandCount, binSize } = granule;
  const [surface, flag] = [perRay('PRE/binRealSurface'), perRay('PRE/flagPrecip')];
  const measured = perBin('PRE/zFactorMeasured');
  const dry = [...flag.keys()].filter((ray) => flag[ray] === 0 && flagPrecip[ray] === 0);
  const reaching = profiles.filter(([ku]) => ku.slice(0, 6).every((rain) => rain > toLinear(17)));
  const [ours, archive]: boolean[][] = [[], []];
  for (let pairing = 0; pairing < PAIRINGS; pairing++) {
    const slab = Float32Array.from(granule.variables.profiles.read());
    for (const ray of dry) {
      const choice = hash(pairing, ray);
      const [rain] = reaching[hash(choice, 1) % reaching.length];
      const heightOf = (bin: number): number => heightOfBin(block, binSize, ray, bin);
      const top = heightOf(surface[ray]) + LOWEST_TOP + (hash(choice, 2) % (HIGHEST_TOP - LOWEST_TOP));
      for (let bin = surface[ray]; heightOf(bin) <= top; bin--) {
        const sum = toLinear(measured(ray, bin)) + rain[surface[ray] - bin];
        slab[(ray * binCount + bin - 1) * bandCount] = 10 * Math.log10(sum);
      }
    }
    const changes = { ...batch, slabs: [slab] };
    const [low, high] = [solve(changes), solve(changes, perRay('PRE/binClutterFreeBottom'))];
    ours.push(...dry.map((ray) => low.flagPrecip[ray] === 1));
    archive.push(...dry.map((ray) => high.flagPrecip[ray] === 1));
  }
  return { ours: percentOf(ours), archive: percentOf(archive) };
}

function sumOf(values: Float32Array | number[]): number {
  return Array.from(values).reduce((sum, value) => sum + value, 0);
}

function percentOf(cases: boolean[]): number {
  return (100 * cases.filter(Boolean).length) / cases.length;
}

export async function precipitationTable(data: string): Promise<string[][]> {
  const both = [await precipitationTrial(data, ALPS), await precipitationTrial(data, BRISBANE)];
  const percent = (value: number): string => `${value.toFixed(1)} %`;
  const signed = (value: number): string => (value > 0 ? '+' : '') + percent(value);
  const error = ({ rms, ofSum }: RateError): string => `${rms.toFixed(2)} dB, ${signed(ofSum)}`;
  const rows: Record<string, (scores: PrecipitationScores) => string> = {
    'Rate carried down 4 bins: rms error, error of the sum': ({ carried }) => error(carried[0]),
    'Rate carried down 8 bins': ({ carried }) => error(carried[1]),
    'Rate estimated from the profile alone': ({ estimated }) => error(estimated),
    'Rays over 0.3 mm/h in the archive that we flag': ({ rainFlagged }) => percent(rainFlagged),
    'Rays that it calls dry and we flag': ({ dryFlagged }) => percent(dryFlagged),
    'Holes marked in `flagBin`': ({ holesMarked }) => percent(holesMarked),
    'Plain rain marked': ({ rainMarked }) => percent(rainMarked),
    'Shallow rain found above our bottom': ({ shallowFound }) => percent(shallowFound.ours),
    "Shallow rain found above the archive's": ({ shallowFound }) => percent(shallowFound.archive),
    "Total at our bottom, against the archive's": ({ totalChange }) => signed(totalChange),
  };
  return [
    ['With `footprint`', 'Alps (V07)', 'Brisbane (V05)'],
    ...Object.entries(rows).map(([name, cell]) => [name, ...both.map(cell)]),
  ];
}
