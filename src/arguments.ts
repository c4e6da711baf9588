/** Checks what a program hands to the library, so that a mistake raises a `UsageError` that says what to give. */
import { UsageError } from './errors.js';

/** The granules and DEMs that have been closed. */
const closed = new WeakSet<object>();

/** Makes `close` safe to call twice, and lets `checkOpen` see that it was called. */
export function watchClosing<T extends { close(): void }>(opened: T): T {
  const close = opened.close.bind(opened);
  opened.close = () => {
    if (closed.has(opened)) return;
    closed.add(opened);
    close();
  };
  return opened;
}

export function checkOpen(what: string, opened?: object): void {
  if (opened && closed.has(opened))
    throw new UsageError(`the ${what} has been closed; close it only after its last run has ended`);
}

export function misuse(what: string, wanted: string, given: unknown): UsageError {
  return new UsageError(`${what} must be ${wanted}, not ${kindOf(given)}`);
}

/** Throws unless `given` is an object with the `member` by which its kind is known. */
export function checkKind(what: string, wanted: string, given: unknown, member?: string): void {
  const isObject = typeof given === 'object' && given !== null && !(given instanceof Promise);
  if (!isObject || (member !== undefined && !(member in given))) throw misuse(what, wanted, given);
}

/** A string is not shown, since it may be a signed address. */
function kindOf(given: unknown): string {
  if (given === undefined || given === null) return String(given);
  if (given instanceof Promise) return 'a promise; await it';
  const kind = typeof given === 'object' ? (given.constructor?.name ?? 'Object') : typeof given;
  return kind === 'Object' ? 'another object' : `${/^[aeio]/i.test(kind) ? 'an' : 'a'} ${kind}`;
}
