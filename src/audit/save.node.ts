/** Writes an audit's netCDF file, map and findings. */
import { join } from 'node:path';
import { saveFigure } from '../draw/save.node.js';
import { writeWhole } from '../io/files.node.js';
import type { RayEcho } from './clutter-signs.js';
import { plotCommand, rank } from './findings.js';
import type { Audit } from './gather.node.js';
import { writeGrid } from './grid-file.js';
import { drawAudit } from './map.js';
import type { SuspectRay } from './overpass.js';

/** Of the cell's centre, in degrees. */
interface Place {
  latitude: number;
  longitude: number;
}

export interface RayReport extends RayEcho, Place {
  output: string;
  command: string;
}

/** The content of the JSON file. */
export interface AuditReport {
  month?: string;
  summary: string;
  /** Left out, because another output holds them too. */
  repeatedRays: number;
  /** Means in metres, positive where we see lower, and NaN where no ray has the archive's bottom. */
  gain: { rays: number; mean: number; raysInRain: number; meanInRain: number };
  raisedCells: number;
  cells: (Place & { score: number; reason: string; worstRay: RayReport })[];
  rays: RayReport[];
  files: string[];
}

const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;
const rounded = (value: number): number => Math.round(100 * value) / 100;
const saveText = (path: string, text: string): Promise<void> =>
  writeWhole(path, (sink) => sink.write(Buffer.from(`${text}\n`), 0));

export async function saveAudit(
  { month, grid, outputs }: Audit,
  folder: string,
  top: number,
): Promise<AuditReport> {
  const { cells, visited } = grid;
  const stem = join(folder, month === undefined ? 'audit' : `audit-${month}`);
  const findings = rank(grid, top);
  const placeOf = (cell: number): Place => ({
    latitude: cells.latitudeOf(cell),
    longitude: cells.longitudeOf(cell),
  });
  const parameterFiles = new Map<string | undefined, string>();

  function describe(suspect: SuspectRay, name: string): RayReport {
    const { path, ...origin } = outputs[suspect.output];
    if (origin.parameters !== undefined && !parameterFiles.has(origin.parameters)) {
      parameterFiles.set(origin.parameters, `${stem}-parameters-${parameterFiles.size + 1}.json`);
    }
    const files = { figure: `${stem}-${name}.png`, parameters: parameterFiles.get(origin.parameters) };
    const [power, slope, excess] = [suspect.power, suspect.slope, suspect.excess].map(rounded);
    const echo = { scan: suspect.scan, ray: suspect.ray, power, slope, excess };
    return { output: path, ...echo, ...placeOf(suspect.cell), command: plotCommand(origin, echo, files) };
  }

  const rayCount = grid.sumOf('rays');
  const verdict = findings.raisedCount === 0 ? 'no cell' : counted(findings.raisedCount, 'cell');
  const extent = `${counted(rayCount, 'ray')} in ${counted(visited.length, 'cell')} of ${cells.step}°`;
  const report: AuditReport = {
    month,
    summary: `${counted(outputs.length, 'output')}, ${extent}: ${verdict} reported for clutter`,
    repeatedRays: outputs.reduce((sum, { repeats }) => sum + repeats, 0),
    gain: {
      rays: grid.sumOf('gainRays'),
      mean: rounded(grid.sumOf('gain') / grid.sumOf('gainRays')),
      raysInRain: grid.sumOf('rainRays'),
      meanInRain: rounded(grid.sumOf('rainGain') / grid.sumOf('rainRays')),
    },
    raisedCells: findings.raisedCount,
    cells: findings.cells.map(({ cell, score, reason, worstRay }, index) => ({
      ...placeOf(cell),
      score: rounded(score),
      reason,
      worstRay: describe(worstRay, `cell-${index + 1}`),
    })),
    rays: findings.rays.map((suspect, index) => describe(suspect, `ray-${index + 1}`)),
    files: ['nc', 'png', 'json'].map((extension) => `${stem}.${extension}`),
  };

  const [netcdf, map, json] = report.files;
  await writeWhole(netcdf, (sink) =>
    writeGrid(sink, grid, { summary: report.summary, ...(month && { month }) }),
  );
  const title = `Audit of the clutter-free bottom${month ? `, ${month}` : ''}`;
  const key = findings.raisedCount > 0 ? '. Red frames mark the worst, with their rank.' : '';
  await saveFigure(map, await drawAudit(grid, findings, title, report.summary + key));
  for (const [parameters, path] of parameterFiles) await saveText(path, `${parameters}`);
  await saveText(json, JSON.stringify(report, undefined, 2));
  return report;
}
