import type { RunOptions } from '../../src/pipeline/options.js';
import { PARAMETERS, type Parameters } from '../../src/routine/parameters.js';
import type { SimulationOptions } from '../../src/simulate/simulate.js';
import { formatScore } from '../../src/validate/scores.js';
import type { Trials } from './footprint-tables.js';
import { describeParameters } from './markdown.js';
import { ALPS, BRISBANE, himalayaTrial, type RealCase, realTrial } from './runs.js';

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
      "Dry contamination (archive's)",
    ],
  ];
  for (const [name, real, options] of REAL_ROWS) {
    const { all, dry } = await realTrial(data, real)(options);
    const shares = [all.within1, all.within2, all.lower, dry.within2, dry.lower].map((share) =>
      formatScore(share, 1),
    );
    rows.push([
      name,
      `${all.rays}`,
      ...shares,
      `${formatScore(all.contamination, 2)} (${formatScore(all.contaminationReference, 2)})`,
    ]);
  }
  return rows;
}

const SIMULATED_ROWS: [name: string, SimulationOptions][] = [
  ['GPM', {}],
  ['GPM, Level 2A V07', { level: '2A' }],
  ['TRMM at 350 km', { instrument: 'trmm' }],
  ['TRMM at 402.5 km', { instrument: 'trmm-boosted' }],
  ['GPM, DEM 300 m too low', { terrainError: -300 }],
  ['GPM, DEM 1.5 km too low', { terrainError: -1500 }],
  ['GPM, DEM 1.5 km too high', { terrainError: 1500 }],
  ['GPM, DEM 2 km displaced', { terrainShift: 2000 }],
];

export async function simulatedTable(data: string): Promise<string[][]> {
  const rows = [
    ['Passes', 'Method', 'Rays', 'Leak, %', 'Waste dry, m', 'Waste in rain, m', 'DEM corrected, %'],
  ];
  for (const [name, simulation] of SIMULATED_ROWS) {
    const trial = await himalayaTrial(data, simulation);
    const methods: [string, RunOptions][] = [
      ['paper', {}],
      ['footprint', FOOTPRINT],
    ];
    if (!name.includes('DEM')) methods.push(['paper, no `--dem`', { dem: undefined }]);
    for (const [method, options] of methods) {
      const { all, dry, rain } = await trial(options);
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

export async function departureTable(
  data: string,
  { alps, brisbane, himalaya }: Trials,
): Promise<string[][]> {
  const tooLow = await himalayaTrial(data, { terrainError: -1500 });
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
    const { all, rain } = await himalaya({ parameters });
    rows.push([
      describeParameters(parameters),
      formatScore(all.leak, 2),
      formatScore(rain.waste, 0),
      formatScore((await tooLow({ parameters })).all.leak, 2),
      formatScore((await brisbane({ parameters })).all.within1, 1),
      formatScore((await alps({ parameters })).all.lower, 1),
    ]);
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
