/** The trials behind the accuracy page, which the accuracy tests also hold to their targets. */
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import type { Granule } from '../../src/granule/granule.js';
import { openGranuleSource } from '../../src/granule/open.js';
import { openMatchingFile, withGranuleFile } from '../../src/granule/open.node.js';
import type { SwathChoice } from '../../src/granule/product.js';
import { MemorySink, memorySource } from '../../src/io/bytes.js';
import { collectResult } from '../../src/pipeline/granule-run.js';
import type { RunOptions } from '../../src/pipeline/options.js';
import { groundOf } from '../../src/simulate/scene/dem.js';
import { type SimulationOptions, simulate } from '../../src/simulate/simulate.js';
import type { Terrain } from '../../src/terrain/grid.js';
import { openElevationPaths, openTerrainPaths } from '../../src/terrain/open.node.js';
import { type Comparison, compareGranule } from '../../src/validate/compare.js';
import { type Scored, ScoreSheet, type Scores } from '../../src/validate/scores.js';
import { addRain, type Rained } from './added-rain.js';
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

interface Split {
  all: Scores;
  dry: Scores;
  rain: Scores;
}

/** Scores a run, on the rays that `isIncluded` picks. It is told the terrain unless `options` sets `dem`. */
export type Trial = (options?: RunOptions, isIncluded?: (ray: number) => boolean) => Promise<Split>;

/** A real granule against the archive. */
export function realTrial(data: string, real: RealCase): Trial {
  return trialOf([real], (_, options) => compareReal(data, real, options));
}

export async function compareReal(data: string, real: RealCase, options: RunOptions): Promise<Comparison> {
  const dem = await demOf(data, real);
  return withGranuleFile(radarFile(data, real.granule), real, async (granule) => {
    const archive = real.archive ? await openMatchingFile(radarFile(data, real.archive), granule) : undefined;
    return compareGranule(granule, { dem, ...options }, archive).finally(() => archive?.close());
  }).finally(() => dem?.close());
}

/** The dry rays of a real granule, each under `pairings` profiles of real rain in turn. */
export async function addedRainTrial(data: string, real: RealCase, pairings: number): Promise<Trial> {
  const [profiles, dem] = [await readRainProfiles(data), await demOf(data, real)];
  const copies: Rained[] = [];
  await withGranuleFile(radarFile(data, real.granule), real, async (dry) => {
    for (let seed = 0; seed < pairings; seed++) copies.push(await addRain(dry, profiles, seed));
  });
  return trialOf(copies, async ({ granule, trueBottom }, options) => ({
    bottoms: await collectResult(granule, { dem, ...options }),
    reference: trueBottom,
    binSize: granule.binSize,
  }));
}

/** Passes of 40 scans over the 3" Himalaya tiles, half of the rays in rain. They are held in memory. */
export async function himalayaTrial(data: string, simulation: SimulationOptions = {}): Promise<Trial> {
  const ground = groundOf(await openElevationPaths([join(data, 'dem/himalaya')]));
  const passes: { granule: Granule; dem: Terrain }[] = [];
  for (const pass of PASSES) {
    const sink = new MemorySink('pass');
    const centre = { latitude: 29, longitude: 82.5 };
    const { terrain } = await simulate(sink, { ground, centre, scans: 40, ...pass, ...simulation });
    passes.push({ granule: await openGranuleSource(memorySource(sink.name, sink.bytes)), dem: terrain });
  }
  return trialOf(passes, ({ granule, dem }, options) => compareGranule(granule, { dem, ...options }));
}

/** Pools the rays of all `cases`. */
function trialOf<Case>(cases: Case[], run: (each: Case, options: RunOptions) => Promise<Scored>): Trial {
  return async (options = {}, isIncluded = () => true) => {
    const [all, dry, rain] = [new ScoreSheet(), new ScoreSheet(), new ScoreSheet()];
    for (const each of cases) {
      const scored = await run(each, options);
      all.add(scored, isIncluded);
      dry.add(scored, (ray) => isIncluded(ray) && scored.rain?.[ray] === 0);
      rain.add(scored, (ray) => isIncluded(ray) && (scored.rain?.[ray] ?? 0) > 0);
    }
    return { all: all.scores, dry: dry.scores, rain: rain.scores };
  };
}

export function radarFile(data: string, part: string): string {
  const name = readdirSync(join(data, 'radar')).find((each) => each.includes(part));
  if (!name) throw new Error(`no granule named *${part}* in ${data}/radar`);
  return join(data, 'radar', name);
}

export async function demOf(data: string, { dem }: RealCase): Promise<Terrain | undefined> {
  return dem ? openTerrainPaths([join(data, 'dem', dem)]) : undefined;
}
