/** Runs `mainlobe audit`, and prints its findings. */
import { type Audit, gather, type Listener, splitByMonth } from '../../audit/gather.node.js';
import { Cells } from '../../audit/grid.js';
import { type AuditReport, type RayReport, saveAudit } from '../../audit/save.node.js';
import { makeFolder } from '../../io/files.node.js';
import { listInputs, withoutRepeats } from '../../jobs/inputs.js';
import { OUTPUT_SUFFIX } from '../../output/name.js';
import { formatSigned } from '../../validate/scores.js';
import { Progress } from '../progress.js';
import { report, reportError, reportWarning } from '../report.js';

export interface AuditFlags {
  output: string;
  step: number;
  byMonth?: boolean;
  top: number;
}

const OUTPUTS = { noun: 'output', isMatch: (name: string): boolean => name.endsWith(OUTPUT_SUFFIX) };

export async function audit(
  names: string[],
  { output: folder, step, byMonth, top }: AuditFlags,
): Promise<void> {
  const cells = new Cells(step);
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

  const periods = byMonth ? await splitByMonth(paths, listener) : [{ paths }];
  if (periods.length === 0) reportWarning('no output holds a scan, so there is no month to audit');
  progress = new Progress(
    periods.reduce((sum, period) => sum + period.paths.length, 0),
    'outputs',
  );
  for (const period of periods) {
    const gathered = await gather(period, cells, top, listener);
    progress.erase();
    warnOfRepeats(gathered);
    if (gathered.outputs.length > 0) printReport(await saveAudit(gathered, folder, top));
  }
}

function warnOfRepeats({ outputs }: Audit): void {
  const [first, ...others] = outputs.filter(({ repeats }) => repeats > 0);
  if (!first) return;
  const where = others.length > 0 ? `${first.path} and ${others.length} more` : first.path;
  reportWarning(`${where}: the rays that another output also holds are counted once, from that other`);
}

function printReport({ month, summary, gain, cells, rays, files }: AuditReport): void {
  report(month === undefined ? summary : `${month}: ${summary}`);
  if (gain.rays > 0) {
    const inRain =
      gain.raysInRain > 0 ? `, ${formatSigned(gain.meanInRain)} m in the ${gain.raysInRain} with rain` : '';
    report(
      `gain over the archive, positive where mainlobe sees lower: ${formatSigned(gain.mean)} m in ${gain.rays} rays${inRain}`,
    );
  }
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
