/** How low the methods see in real mountain rain, and what each rule of the footprint method buys. */
import type { Parameters } from '../../src/routine/parameters.js';
import { formatScore, formatSigned } from '../../src/validate/scores.js';
import { describeParameters } from './markdown.js';
import type { Trial } from './runs.js';

export interface Trials {
  alps: Trial;
  alpsWithRain: Trial;
  brisbane: Trial;
  brisbaneWithRain: Trial;
  himalaya: Trial;
}

const RAYS_PER_SCAN = 49;
/** The constants were fitted on Alps scans 0, 1, 4 and 5, so that both halves hold plain and mountains. */
const isTuned = (ray: number): boolean => Math.floor(ray / RAYS_PER_SCAN) % 4 < 2;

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
      'Abrupt, %',
      "The archive's, %",
      'Dry rays',
      'Added rain: leak, %',
      'Waste, m',
    ],
  ];
  for (const [name, real, withRain, isIncluded] of parts) {
    for (const method of ['footprint', 'paper'] as const) {
      const { rain, dry } = await real({ method }, isIncluded);
      const { leak, waste } = (await withRain({ method }, isIncluded)).all;
      const standardError = rain.gainDeviation / Math.sqrt(rain.rays);
      rows.push([
        name,
        `\`${method}\``,
        `${rain.rays}`,
        `${formatSigned(rain.gain)} ± ${formatScore(standardError, 0)}`,
        formatScore(rain.abrupt, 1),
        formatScore(rain.abruptReference, 1),
        `${dry.rays}`,
        formatScore(leak, 2),
        formatScore(waste, 0),
      ]);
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
  ['The signal from higher up', { signalDepth: 0 }],
  ['Doubt from the fit', { misfitDoubt: 0, edgeDoubt: 0 }],
  ['Spikes and the sidelobe spot', { spikePower: 150, sidelobeReach: 0 }],
  ['V07: leaving holes', { holeLength: 0 }],
  ['V07: seeing light echo', { echoPower: 2 }],
  ['V07: caution in clear air', { echoPower: 0 }],
  ['V07: slack in the fit', { weakenedSlack: 1 }],
];

export async function witnessTable(trials: Trials): Promise<string[][]> {
  const rows = [
    [
      'Taken back',
      'Parameters',
      'Alps: gain, m',
      'Abrupt, %',
      'Dry: over 2 lower, %',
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
      formatScore(rain.abrupt, 1),
      formatScore(dry.lower, 1),
      ...truths.map(({ leak, waste }) => `${formatScore(leak, 2)} %, ${formatScore(waste, 0)} m`),
    ]);
  }
  return rows;
}
