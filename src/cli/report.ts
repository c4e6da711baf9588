import { writeSync } from 'node:fs';
import { systemCode, systemReason } from '../io/files.node.js';
import { printable } from '../io/text.js';
import type { EngineName } from '../routine/engine.js';

/** The environment variable that names a descriptor to use in place of standard error. */
export const REPORT_DESCRIPTOR = 'MAINLOBE_REPORT_DESCRIPTOR';
export const reportDescriptor: string | undefined = process.env[REPORT_DESCRIPTOR];
// Programs that this one starts do not inherit the descriptor.
delete process.env[REPORT_DESCRIPTOR];

/** Results go to standard output. */
export function report(line: string): void {
  process.stdout.write(`${printable(line)}\n`);
}

/** Progress and everything else go to standard error. */
export function reportProgress(line: string): void {
  if (reportDescriptor === undefined) process.stderr.write(`${printable(line)}\n`);
  else writeSync(Number(reportDescriptor), `${printable(line)}\n`);
}

export function reportWarning(message: string): void {
  reportProgress(`warning: ${message}`);
}

export function reportError(message: string): void {
  reportProgress(`error: ${message}`);
}

/** Why standard output takes no more. Nothing if its reader has merely gone, as in `mainlobe ... | head`. */
export function outputFailure(error: unknown): string | undefined {
  const isClosed = ['EPIPE', 'ECONNRESET', 'EOF'].includes(systemCode(error) ?? '');
  return isClosed ? undefined : `cannot write to standard output: ${systemReason(error)}`;
}

/** The first column is set left and the others right. */
export function reportTable(rows: string[][]): void {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column]?.length ?? 0)));
  for (const row of rows) {
    report(row.map((cell, column) => cell[column === 0 ? 'padEnd' : 'padStart'](widths[column])).join('  '));
  }
}

/** Names the backend and the adapter, for the line that every run prints. */
export function describeEngine({ backend, adapter, isSoftware }: EngineName): string {
  return backend === 'cpu'
    ? `cpu (${adapter.replace('CPU ', '')})`
    : `gpu (${adapter}, ${isSoftware ? 'software' : 'hardware'} adapter)`;
}

/** For a run in which every granule missed the selection. Places are given latitude first, so boxes often are too. */
export function reportMissedBox(bbox?: string): void {
  if (bbox) reportProgress(`the box ${bbox} is read as west,south,east,north`);
}
