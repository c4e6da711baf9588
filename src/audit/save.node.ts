/** Writes an audit's netCDF file, maps and findings. */
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { saveFigure } from '../draw/save.node.js';
import { selectionText } from '../granule/select/selection.js';
import type { Attributes } from '../hdf5/netcdf-writer.js';
import { onFile, writeWhole } from '../io/files.node.js';
import type { RayEcho } from './clutter-signs.js';
import { plotCommand, rank } from './findings.js';
import type { Audit } from './gather.node.js';
import { overallOf, precipitationQuantities, QUANTITIES, writeGrid } from './grid-file.js';
import { limitsText } from './limits.js';
import { drawAudit, drawPrecipitation } from './map.js';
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
  /** One sentence on the next three. */
  scope: string;
  methods: string[];
  /** In UTC, with the end left out. Null if no scan has a time. */
  period: { start: string; end: string; hours: number } | null;
  limits: Record<string, string>;
  /** Left out, because another output holds them too. */
  repeatedRays: number;
  /** Means in metres, positive where we see lower, and NaN where no ray has the archive's bottom. */
  gain: { rays: number; mean: number; raysInRain: number; meanInRain: number };
  /** Each grid of precipitation over all the rays, by its variable's name. */
  precipitation?: Record<string, number>;
  raisedCells: number;
  cells: (Place & { score: number; reason: string; worstRay: RayReport })[];
  rays: RayReport[];
  files: string[];
}

const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;
const rounded = (value: number): number => Math.round(100 * value) / 100;
const saveText = (path: string, text: string): Promise<void> =>
  writeWhole(path, (sink) => sink.write(Buffer.from(`${text}\n`), 0));

function scopeOf(audit: Audit): Pick<AuditReport, 'scope' | 'methods' | 'period' | 'limits'> {
  const methods = [...new Set(audit.outputs.map(({ method }) => method))].sort();
  const limits = limitsText(audit.limits);
  const [start, end] = selectionText({ time: audit.period }).time?.split('/') ?? [];
  const period = audit.period ? { start, end, hours: (audit.period[1] - audit.period[0]) / 3600 } : null;
  const parts = [
    `method ${methods.join(' and ')}`,
    period ? `${start} to ${end} (${rounded(period.hours)} h)`.replaceAll('T00:00:00Z', '') : 'no period',
    ...Object.entries(limits).flatMap(([name, value]) => (name === 'time' ? [] : `${name} ${value}`)),
  ];
  return { scope: parts.join('; '), methods, period, limits };
}

function attributesOf({ summary, month, methods, period, limits }: AuditReport): Attributes {
  return {
    summary,
    ...(month && { month }),
    method: methods.join(' '),
    ...(period && {
      time_coverage_start: period.start,
      time_coverage_end: period.end,
      period_hours: period.hours,
    }),
    ...Object.fromEntries(Object.entries(limits).map(([name, value]) => [`limit_${name}`, value])),
  };
}

export async function saveAudit(audit: Audit, folder: string, top: number): Promise<AuditReport> {
  const { month, grid, outputs } = audit;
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

  const rayCount = grid.totals.rays.sum;
  const precipitation = precipitationQuantities(audit);
  const overall = Object.entries(precipitation).map(([name, quantity]) => [name, overallOf(grid, quantity)]);
  const verdict = findings.raisedCount === 0 ? 'no cell' : counted(findings.raisedCount, 'cell');
  const extent = `${counted(rayCount, 'ray')} in ${counted(visited.length, 'cell')} of ${cells.step}°`;
  const report: AuditReport = {
    month,
    summary: `${counted(outputs.length, 'output')}, ${extent}: ${verdict} reported for clutter`,
    ...scopeOf(audit),
    repeatedRays: outputs.reduce((sum, { repeats }) => sum + repeats, 0),
    gain: {
      rays: grid.totals.gainRays.sum,
      mean: rounded(overallOf(grid, QUANTITIES.heightGain)),
      raysInRain: grid.totals.rainRays.sum,
      meanInRain: rounded(overallOf(grid, QUANTITIES.heightGainInRain)),
    },
    precipitation: overall.length > 0 ? Object.fromEntries(overall) : undefined,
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
  await writeWhole(netcdf, (sink) => writeGrid(sink, audit, attributesOf(report)));
  const titled = (title: string): string => (month ? `${title}, ${month}` : title);
  const key = findings.raisedCount > 0 ? ' Red frames mark the worst, with their rank.' : '';
  const remark = `${report.summary}.${key} By ${report.scope}.`;
  await saveFigure(map, await drawAudit(grid, findings, titled('Audit of the clutter-free bottom'), remark));
  const rainMap = `${stem}-precipitation.png`;
  if (report.precipitation) {
    const sample = `${counted(report.precipitation.raysPrecip, 'ray')} in cells of ${cells.step}°, by ${report.scope}.`;
    await saveFigure(
      rainMap,
      await drawPrecipitation(grid, precipitation, titled('Precipitation near the surface'), sample),
    );
    report.files.push(rainMap);
  } else {
    // An earlier audit's map would pass for this one's.
    onFile(rainMap, 'write', () => rmSync(rainMap, { force: true }));
  }
  for (const [parameters, path] of parameterFiles) await saveText(path, `${parameters}`);
  await saveText(json, JSON.stringify(report, undefined, 2));
  return report;
}
