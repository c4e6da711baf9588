import { existsSync, realpathSync } from 'node:fs';
import { listInputs } from '../archive/inputs.js';
import { Cells } from '../audit/cells.js';
import { gather, type Listener, splitByMonth } from '../audit/gather.node.js';
import { type AuditReport, type RayReport, saveAudit } from '../audit/save.node.js';
import { makeFolder } from '../io/files.node.js';
import { OUTPUT_SUFFIX } from '../output/name.js';
import { Progress } from './progress.js';
import { report, reportError, reportWarning } from './report.js';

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
  // An output that is named twice would count as two overpasses.
  const paths = [
    ...new Map(files.map((path) => [existsSync(path) ? realpathSync(path) : path, path])).values(),
  ];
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
    if (gathered.outputs.length > 0) printReport(await saveAudit(gathered, folder, top));
  }
}

function printReport({ month, summary, cells, rays, files }: AuditReport): void {
  report(month === undefined ? summary : `${month}: ${summary}`);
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
