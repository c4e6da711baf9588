/** How low the methods see in real mountain rain, what that changes, and what each rule of the footprint method buys. */
import type { Parameters } from '../../src/routine/parameters.js';
import { pairedRaysOf } from '../../src/validate/compare.js';
import { PrecipitationChange } from '../../src/validate/precipitation-change.js';
import { formatScore, formatSigned } from '../../src/validate/scores.js';
import { describeParameters } from './markdown.js';
import { ALPS, BRISBANE, compareReal, type Trial } from './runs.js';

export interface Trials {
  alps: Trial;
  alpsWithRain: Trial;
  brisbane: Trial;
  brisbaneWithRain: Trial;
  himalaya: Trial;
}

const RAYS_PER_SCAN = 49;
/** Most constants were fitted on Alps scans 0, 1, 4 and 5, so that both halves hold plain and mountains. */
const isTuned = (ray: number): boolean => Math.floor(ray / RAYS_PER_SCAN) % 4 < 2;

const METHODS = ['footprint', 'paper'] as const;
const GRANULES = Object.entries({ Alps: ALPS, Brisbane: BRISBANE });

const beside = (ours: number, archive: number): string =>
  `${formatScore(ours, 1)} (${formatScore(archive, 1)})`;

export async function headlineTable(trials: Trials): Promise<string[][]> {
  const { alps, alpsWithRain, brisbane, brisbaneWithRain } = trials;
  const parts: [name: string, real: Trial, withRain: Trial, isIncluded?: (ray: number) => boolean][] = [
    ['Alps', alps, alpsWithRain],
    ['Alps, fitted half', alps, alpsWithRain, isTuned],
    ['Alps, other half', alps, alpsWithRain, (ray) => !isTuned(ray)],
    ['Brisbane', brisbane, brisbaneWithRain],
  ];
  const rows = [
    [
      'Scans',
      'Method',
      'Rays in rain',
      'Gain, m',
      'Rises, %',
      'Drops, %',
      'Dry contamination, %',
      'Added rain: leak, %',
      'Waste, m',
    ],
  ];
  for (const [name, real, withRain, isIncluded] of parts) {
    for (const method of isIncluded ? METHODS.slice(0, 1) : METHODS) {
      const { rain, dry } = await real({ method }, isIncluded);
      const { leak, waste } = (await withRain({ method }, isIncluded)).all;
      const standardError = rain.gainDeviation / Math.sqrt(rain.rays);
      rows.push([
        name,
        `\`${method}\``,
        `${rain.rays}`,
        `${formatSigned(rain.gain)} ± ${formatScore(standardError, 0)}`,
        beside(rain.abruptRise, rain.abruptRiseReference),
        beside(rain.abruptDrop, rain.abruptDropReference),
        beside(dry.contamination, dry.contaminationReference),
        formatScore(leak, 2),
        formatScore(waste, 0),
      ]);
    }
  }
  return rows;
}

/** How unevenly the footprint method gains in rain. */
export async function spreadTable(data: string): Promise<string[][]> {
  const rows = [
    ['Scans', 'Median gain, m', 'Rays that lose, %', 'Fewest rays with two thirds of the gain, %'],
  ];
  for (const [name, real] of GRANULES) {
    const { gain, rain } = await compareReal(data, real, { method: 'footprint' });
    const gains = gain
      .filter((metres, ray) => rain[ray] > 0 && !Number.isNaN(metres))
      .sort()
      .reverse();
    let wanted = (2 / 3) * gains.reduce((sum, metres) => sum + metres);
    let fewest = 0;
    while (wanted > 0) wanted -= gains[fewest++];
    const shares = [gains.filter((metres) => metres < 0).length, fewest].map(
      (rays) => (100 * rays) / gains.length,
    );
    rows.push([
      name,
      formatSigned(gains[gains.length >> 1]),
      ...shares.map((share) => formatScore(share, 0)),
    ]);
  }
  return rows;
}

/** What `compare --precipitation` gives. */
export async function changeTable(data: string): Promise<string[][]> {
  const rows = [
    ['Scans', 'Method', 'Occurrence, %', 'Mean rate, %', 'Total, %', 'Only ours', "Only the archive's"],
  ];
  for (const [name, real] of GRANULES) {
    for (const method of METHODS) {
      const change = new PrecipitationChange();
      change.add(pairedRaysOf(await compareReal(data, real, { method, precipitation: true })));
      const { occurrence, meanRate, total, onlyOurs, onlyArchive } = change.summary.groups.all;
      const changes = [occurrence, meanRate, total].map((paired) => formatSigned(paired.change, 1));
      rows.push([name, `\`${method}\``, ...changes, `${onlyOurs.rays}`, `${onlyArchive.rays}`]);
    }
  }
  return rows;
}

const TAKEN_BACK: [witness: string, Partial<Parameters>][] = [
  ['Nothing', {}],
  ["The profile's rise", { riseWeight: 0 }],
  ['The same, made up for by a wider margin', { riseWeight: 0, clutterMargin: 12 }],
  ['The climb up a flank', { flankSlope: 1000 }],
  ['The guard on rough ground', { roughGuard: 0 }],
  ['Trusting a steady rain', { steadyRise: 0 }],
  ['The signal from higher up', { signalDepth: 0 }],
  ['Doubt from the fit', { misfitDoubt: 0, edgeDoubt: 0 }],
  ['Spikes and the sidelobe spot', { spikePower: 150, sidelobeReach: 0 }],
  ['V07: leaving holes', { holeLength: 0 }],
  ['V07: holes in light rain', { holeDrop: 150 }],
  ['V07: summits', { steepRelief: 20_000 }],
  ['V07: seeing light echo', { echoPower: 2 }],
  ['V07: caution in clear air', { echoPower: 0 }],
  ['V07: slack in the fit', { weakenedSlack: 1 }],
  ['The margin', { clutterMargin: -30 }],
];

export async function witnessTable(trials: Trials): Promise<string[][]> {
  const rows = [
    [
      'Taken back',
      'Parameters',
      'Alps: gain, m',
      'Rises, drops, %',
      'Dry: over 2 lower, contaminated, %',
      'Added rain',
      'Brisbane: added rain',
      'Simulated rain',
    ],
  ];
  for (const [witness, parameters] of TAKEN_BACK) {
    const options = { method: 'footprint', parameters } as const;
    const { rain, dry } = await trials.alps(options);
    const truths = [
      (await trials.alpsWithRain(options)).all,
      (await trials.brisbaneWithRain(options)).all,
      (await trials.himalaya(options)).rain,
    ];
    rows.push([
      witness,
      describeParameters(parameters),
      formatSigned(rain.gain),
      ...[
        [rain.abruptRise, rain.abruptDrop],
        [dry.lower, dry.contamination],
      ].map((shares) => shares.map((share) => formatScore(share, 1)).join(', ')),
      ...truths.map(({ leak, waste }) => `${formatScore(leak, 2)}, ${formatScore(waste, 0)}`),
    ]);
  }
  return rows;
}
