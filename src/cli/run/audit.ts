/** Runs `mainlobe audit`, and prints its findings. */
import { type Audit, gather, type Listener, splitByMonth } from '../../audit/gather.node.js';
import { Cells } from '../../audit/grid.js';
import { type LimitOptions, toLimits } from '../../audit/limits.js';
import { type AuditReport, type RayReport, saveAudit } from '../../audit/save.node.js';
import { makeFolder } from '../../io/files.node.js';
import { listInputs, withoutRepeats } from '../../jobs/inputs.js';
import { OUTPUT_SUFFIX } from '../../output/name.js';
import { formatScore, formatSigned } from '../../validate/scores.js';
import { Progress } from '../progress.js';
import { report, reportError, reportTable, reportWarning } from '../report.js';

export interface AuditFlags extends LimitOptions {
  output: string;
  step: number;
  byMonth?: boolean;
  top: number;
}

const OUTPUTS = { noun: 'output', isMatch: (name: string): boolean => name.endsWith(OUTPUT_SUFFIX) };

export async function audit(
  names: string[],
  { output: folder, step, byMonth, top, ...limitOptions }: AuditFlags,
): Promise<void> {
  const cells = new Cells(step);
  const limits = toLimits(limitOptions);
  let progress: Progress | undefined;
  const listener: Listener = {
    onFailure({ message }) {
      progress?.erase();
      reportError(message);
      process.exitCode = 1;
    },
    onOutput: (path) => progress?.finish(path, true),
  };
  const { files, problems } = await listInputs(names, [], OUTPUTS);
  problems.forEach(listener.onFailure);
  const paths = withoutRepeats(files);
  if (paths.length === 0) return;
  makeFolder(folder);

  const sets = byMonth ? await splitByMonth(paths, listener, limits) : [{ paths }];
  progress = new Progress(
    sets.reduce((sum, set) => sum + set.paths.length, 0),
    'outputs',
  );
  let audits = 0;
  for (const set of sets) {
    const gathered = await gather(set, cells, top, listener, limits);
    progress.erase();
    if (gathered.outputs.length === 0) continue;
    warnOfMixtures(gathered);
    printReport(await saveAudit(gathered, folder, top));
    audits++;
  }
  if (audits === 0 && !process.exitCode)
    reportWarning(
      `no output holds a scan${limits.time ? ' in that time' : ''}, so there is nothing to audit`,
    );
}

function warnOfMixtures({ outputs, precipitation }: Audit): void {
  const warn = ([first, ...others]: Audit['outputs'], message: string): void => {
    if (first)
      reportWarning(`${first.path}${others.length > 0 ? ` and ${others.length} more` : ''}: ${message}`);
  };
  warn(
    outputs.filter(({ repeats }) => repeats > 0),
    'the rays that another output also holds are counted once, from that other',
  );
  warn(
    outputs.filter(({ lacksPrecipitation }) => lacksPrecipitation),
    `left out of the grids of precipitation, which need ${precipitation.join(', ')}; use process --precipitation, or audit these apart`,
  );
  warn(
    outputs.filter(({ method }) => method !== outputs[0].method),
    `made by another method than ${outputs[0].path}, so the grids mix both; audit them apart`,
  );
}

const PRECIPITATION_ROWS: [variable: string, heading: string, factor: number, digits: number][] = [
  ['precipOccurrence', 'occurrence %', 100, 2],
  ['precipRateConditional', 'mean rate when it falls mm/h', 1, 2],
  ['precipRateMean', 'mean rate of all rays mm/h', 1, 3],
  ['precipAccumulation', 'accumulation mm', 1, 1],
];

function printPrecipitation(overall: Record<string, number>): void {
  const rows = PRECIPITATION_ROWS.filter(([name]) => name in overall).map(
    ([name, heading, factor, digits]) => {
      const [ours, archive = Number.NaN] = [overall[name], overall[`${name}Archive`]];
      const values = [ours, archive].map((value) => formatScore(factor * value, digits));
      return [heading, ...values, formatSigned(archive > 0 ? 100 * (ours / archive - 1) : Number.NaN, 1)];
    },
  );
  reportTable([[`precipitation in ${overall.raysPrecip} rays`, 'ours', "archive's", 'change %'], ...rows]);
}

function printReport({ month, summary, scope, gain, precipitation, cells, rays, files }: AuditReport): void {
  report(month === undefined ? summary : `${month}: ${summary}`);
  report(scope);
  if (gain.rays > 0) {
    const inRain =
      gain.raysInRain > 0 ? `, ${formatSigned(gain.meanInRain)} m in the ${gain.raysInRain} with rain` : '';
    report(
      `gain over the archive, positive where mainlobe sees lower: ${formatSigned(gain.mean)} m in ${gain.rays} rays${inRain}`,
    );
  }
  if (precipitation) printPrecipitation(precipitation);
  cells.forEach(({ score, reason, worstRay }, index) => {
    report(`cell ${index + 1} at ${placeOf(worstRay)}: score ${score.toFixed(0)}; ${reason}`);
    report(`  ${worstRay.command}`);
  });
  rays.forEach((ray, index) => {
    const measures = {
      'dB above noise': ray.power,
      'dB/km': ray.slope,
      'dB over its neighbours': ray.excess,
    };
    const known = Object.entries(measures).filter(([, value]) => value > 0);
    const listed = known.map(([unit, value]) => `${value.toFixed(1)} ${unit}`);
    report(`ray ${index + 1} in ${placeOf(ray)}: ${listed.join(', ')}`);
    report(`  ${ray.command}`);
  });
  for (const file of files) report(file);
}

function placeOf({ latitude, longitude }: RayReport): string {
  return `${Math.abs(latitude)}°${latitude < 0 ? 'S' : 'N'} ${Math.abs(longitude)}°${longitude < 0 ? 'W' : 'E'}`;
}
