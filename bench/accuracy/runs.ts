/** The runs behind the accuracy page, which the accuracy tests also hold to their targets. */
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import type { Granule } from '../../src/granule/granule.js';
import { openGranuleSource, type SwathChoice } from '../../src/granule/open.js';
import { openPartnerFile, withGranuleFile } from '../../src/granule/open.node.js';
import { MemorySink, memorySource } from '../../src/io/bytes.js';
import { collectResult } from '../../src/pipeline/granule-result.js';
import type { RunOptions } from '../../src/pipeline/options.js';
import { groundOf } from '../../src/simulate/dem.js';
import { type SimulationOptions, simulate } from '../../src/simulate/simulate.js';
import type { Terrain } from '../../src/terrain/grid.js';
import { openElevationPaths, openTerrainPaths } from '../../src/terrain/open.node.js';
import { compareGranule } from '../../src/validate/compare.js';
import { type Scored, type Scores, score } from '../../src/validate/scores.js';
import { addRain } from './added-rain.js';
import { readRainProfiles } from './rain-profiles.js';

/** Parts of the names of files under `data`. */
export interface RealCase extends SwathChoice {
  granule: string;
  archive?: string;
  dem?: string;
}

export const BRISBANE = { granule: '151E', dem: 'queensland_30s_approx.tif' };
export const ALPS = { granule: 'ALPS', dem: 'alps_30s_approx.tif' };

/** None of them served to choose the parameters. */
const PASSES = [
  { heading: 0, seed: 201 },
  { heading: 35, seed: 202 },
  { heading: 150, seed: 203 },
];
const PAIRINGS = [3, 4, 5];

export interface Split {
  all: Scores;
  dry: Scores;
  rain: Scores;
}

/** A simulated pass, with the 30" terrain that the routine may be told. */
export interface Pass {
  granule: Granule;
  dem: Terrain;
}

export async function scoreReal(data: string, real: RealCase, options: RunOptions = {}): Promise<Split> {
  return onReal(data, real, async (granule, dem) => {
    const archive = real.archive ? await openPartnerFile(radarFile(data, real.archive), granule) : undefined;
    return split([
      await compareGranule(granule, { ...options, dem }, archive).finally(() => archive?.close()),
    ]);
  });
}

export async function scoreAddedRain(data: string, options: RunOptions): Promise<Scores> {
  const profiles = await readRainProfiles(data);
  return onReal(data, ALPS, async (dry, dem) => {
    const runs: Scored[] = [];
    for (const pairing of PAIRINGS) {
      const { granule, trueBottom } = await addRain(dry, profiles, pairing);
      const bottoms = await collectResult(granule, { ...options, dem }).finally(() => granule.close());
      runs.push({ bottoms, reference: trueBottom, binSize: granule.binSize });
    }
    return split(runs).all;
  });
}

/** Passes of 40 scans over the 3" Himalaya tiles, half of the rays in rain. They are held in memory. */
export async function flyHimalaya(data: string, options: SimulationOptions = {}): Promise<Pass[]> {
  const ground = groundOf(await openElevationPaths([join(data, 'dem/himalaya')]));
  const passes: Pass[] = [];
  for (const pass of PASSES) {
    const sink = new MemorySink('pass');
    const centre = { latitude: 29, longitude: 82.5 };
    const { terrain } = await simulate(sink, { ground, centre, scans: 40, ...pass, ...options });
    passes.push({ granule: await openGranuleSource(memorySource(sink.name, sink.bytes)), dem: terrain });
  }
  return passes;
}

/** Each pass is told its terrain unless `options` sets `dem`. */
export async function scorePasses(passes: Pass[], options: RunOptions = {}): Promise<Split> {
  const runs: Scored[] = [];
  for (const { granule, dem } of passes) runs.push(await compareGranule(granule, { dem, ...options }));
  return split(runs);
}

function radarFile(data: string, part: string): string {
  const name = readdirSync(join(data, 'radar')).find((each) => each.includes(part));
  if (!name) throw new Error(`no granule named *${part}* in ${data}/radar`);
  return join(data, 'radar', name);
}

async function onReal<T>(
  data: string,
  real: RealCase,
  work: (granule: Granule, dem?: Terrain) => Promise<T>,
): Promise<T> {
  const dem = real.dem ? await openTerrainPaths([join(data, 'dem', real.dem)]) : undefined;
  return withGranuleFile(radarFile(data, real.granule), real, (granule) => work(granule, dem)).finally(() =>
    dem?.close(),
  );
}

/** Scores all the runs' rays together. */
function split(runs: Scored[]): Split {
  const joined = (pick: (run: Scored) => ArrayLike<number> | undefined): number[] =>
    runs.flatMap((run) => Array.from(pick(run) ?? []));
  const rain = Float32Array.from(joined((run) => run.rain));
  const all: Scored = {
    bottoms: {
      binClutterFreeBottom: Int16Array.from(joined(({ bottoms }) => bottoms.binClutterFreeBottom)),
      powerAtBottom: Float32Array.from(joined(({ bottoms }) => bottoms.powerAtBottom)),
      qualityFlag: Int16Array.from(joined(({ bottoms }) => bottoms.qualityFlag)),
    },
    reference: Float32Array.from(joined((run) => run.reference)),
    rain,
    binSize: runs[0].binSize,
  };
  return {
    all: score(all),
    dry: score(all, (ray) => rain[ray] === 0),
    rain: score(all, (ray) => rain[ray] > 0),
  };
}
