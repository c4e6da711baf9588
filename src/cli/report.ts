import { printable } from '../io/text.js';

/** Results go to standard output. */
export function report(line: string): void {
  process.stdout.write(`${printable(line)}\n`);
}

/** Progress and everything else go to standard error. */
export function reportProgress(line: string): void {
  process.stderr.write(`${printable(line)}\n`);
}

export function reportWarning(message: string): void {
  reportProgress(`warning: ${message}`);
}

export function reportError(message: string): void {
  reportProgress(`error: ${message}`);
}
