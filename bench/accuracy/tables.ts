import type { RunOptions } from '../../src/pipeline/options.js';
import { PARAMETERS } from '../../src/routine/parameter-table.js';
import type { Parameters } from '../../src/routine/parameters.js';
import type { SimulationOptions } from '../../src/simulate/simulate.js';
import { formatScore } from '../../src/validate/scores.js';
import {
  ALPS,
  BRISBANE,
  flyHimalaya,
  type Pass,
  type RealCase,
  scoreAddedRain,
  scorePasses,
  scoreReal,
} from './runs.js';

const FOOTPRINT: RunOptions = { method: 'footprint' };

const REAL_ROWS: [name: string, RealCase, RunOptions?][] = [
  ['Brisbane, 2A Ku V05', { granule: BRISBANE.granule }],
  ['Brisbane with its DEM', BRISBANE],
  ['Brisbane, footprint method', BRISBANE, FOOTPRINT],
  ['Alps, 2A DPR V07', { granule: ALPS.granule }],
  ['Alps with its DEM', ALPS],
  ['Alps, footprint method', ALPS, FOOTPRINT],
  ['Southern Ocean, 1B Ku', { granule: 'KUR', archive: 'GPM.Ku.V9' }],
  ['Southern Ocean, 1B Ka MS', { granule: 'KAR', archive: 'GPM.Ka.V8', swath: 'MS' }],
  ['Southern Ocean, 1B Ka HS', { granule: 'KAR', archive: 'GPM.Ka.V9', swath: 'HS' }],
  ['Southern Ocean, 2A Ku V07', { granule: 'GPM.Ku.V9' }],
];

export async function realTable(data: string): Promise<string[][]> {
  const rows = [
    [
      'Granule',
      'Rays',
      'Within 1 bin',
      'Within 2',
      'Over 2 lower',
      'Dry: within 2',
      'Dry: over 2 lower',
      'Dry contamination',
    ],
  ];
  for (const [name, real, options] of REAL_ROWS) {
    const { all, dry } = await scoreReal(data, real, options);
    const shares = [all.within1, all.within2, all.lower, dry.within2, dry.lower].map((share) =>
      formatScore(share, 1),
    );
    rows.push([name, `${all.rays}`, ...shares, formatScore(all.contamination, 2)]);
  }
  return rows;
}

const SIMULATED_ROWS: [name: string, SimulationOptions][] = [
  ['GPM', {}],
  ['TRMM at 350 km', { instrument: 'trmm' }],
  ['TRMM at 402.5 km', { instrument: 'trmm-boosted' }],
  ['GPM, DEM 1.5 km too low', { terrainError: -1500 }],
  ['GPM, DEM 1.5 km too high', { terrainError: 1500 }],
  ['GPM, DEM 2 km displaced', { terrainShift: 2000 }],
];

export async function simulatedTable(data: string): Promise<string[][]> {
  const rows = [
    ['Passes', 'Method', 'Rays', 'Leak, %', 'Waste dry, m', 'Waste in rain, m', 'DEM corrected, %'],
  ];
  for (const [name, simulation] of SIMULATED_ROWS) {
    const passes = await flyHimalaya(data, simulation);
    const methods: [string, RunOptions][] = [
      ['paper', {}],
      ['footprint', FOOTPRINT],
    ];
    if (!name.includes('DEM')) methods.push(['paper, no `--dem`', { dem: undefined }]);
    for (const [method, options] of methods) {
      const { all, dry, rain } = await scorePasses(passes, options);
      const wastes = [dry.waste, rain.waste].map((metres) => formatScore(metres, 0));
      rows.push([
        name,
        method,
        `${all.rays}`,
        formatScore(all.leak, 2),
        ...wastes,
        formatScore(all.demCorrected, 1),
      ]);
    }
  }
  return rows;
}

/** Each takes one departure from the paper back. */
const UNDONE: Partial<Parameters>[] = [
  {},
  { boxRelief: 1, boxDepth: 0 },
  { boxDepth: 0 },
  { raiseLimit: 0 },
  { demErrorLimit: 0, demReliefTolerance: 2 },
  { secondPeakPower: 150 },
  { rainRelief: 0 },
  { slopeBaseline: 125 },
  { floorRelief: 0 },
  { rainGuard: 0, dryGuard: 0 },
  { clutterLoss: 0 },
];

export async function departureTable(data: string, passes: Pass[]): Promise<string[][]> {
  const tooLow = await flyHimalaya(data, { terrainError: -1500 });
  const rows = [
    [
      'Parameters',
      'Simulated: leak, %',
      'Waste in rain, m',
      'Leak with the DEM too low, %',
      'Real: Brisbane within 1 bin, %',
      'Alps over 2 lower, %',
    ],
  ];
  for (const parameters of UNDONE) {
    const { all, rain } = await scorePasses(passes, { parameters });
    rows.push([
      Object.entries(parameters)
        .map(([name, value]) => `\`${name}\` ${value}`)
        .join(', ') || 'the defaults',
      formatScore(all.leak, 2),
      formatScore(rain.waste, 0),
      formatScore((await scorePasses(tooLow, { parameters })).all.leak, 2),
      formatScore((await scoreReal(data, BRISBANE, { parameters })).all.within1, 1),
      formatScore((await scoreReal(data, ALPS, { parameters })).all.lower, 1),
    ]);
  }
  return rows;
}

export async function addedRainTable(data: string): Promise<string[][]> {
  const rows = [['Method', 'Rays', 'Leak, %', 'Waste, m']];
  for (const method of ['paper', 'footprint'] as const) {
    const { rays, leak, waste } = await scoreAddedRain(data, { method });
    rows.push([method, `${rays}`, formatScore(leak, 2), formatScore(waste, 0)]);
  }
  return rows;
}

export function parameterTable(): string[][] {
  return [
    ['Parameter', 'Default', 'Range', 'Reason'],
    ...Object.entries(PARAMETERS).map(([name, { unit, default: value, range, reason }]) => [
      `\`${name}\``,
      unit === 'share' ? `${value}` : `${value} ${unit}`,
      range.join(' to '),
      reason,
    ]),
  ];
}
