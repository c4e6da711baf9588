/** The status line, the progress bar and errors. */
import { proxy } from 'comlink';
import { messageOf } from '../../errors.js';
import { block, create } from './elements.js';

let tasksUnderWay = 0;

export function showStatus(words: string, warnings: string[] = []): void {
  const lines = warnings.map((warning) => create('span', { className: 'warning' }, ` Warning: ${warning}.`));
  block('status').replaceChildren(words, ...lines);
}

/** Covers the status while `work` lasts. */
export async function announced<T>(words: string, work: () => Promise<T>): Promise<T> {
  block('activity').textContent = words;
  try {
    return await work();
  } finally {
    block('activity').textContent = '';
  }
}

/** Adds a line to those that are shown. */
export function showError(words: string): void {
  const lines = new Set([...block('error').textContent.split('\n'), words]);
  block('error').textContent = [...lines].filter(Boolean).join('\n');
}

export function clearErrors(): void {
  block('error').textContent = '';
}

/** Shows why `work` failed, unless it was only overtaken by newer work. Returns nothing on a failure. */
export async function attempt<T>(work: () => Promise<T>): Promise<T | undefined> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof Error && error.name === 'AbortError')) showError(messageOf(error));
    return undefined;
  }
}

/** The same, with the progress bar. `onProgress` may be handed to the worker. */
export async function withProgress<T>(
  work: (onProgress: (share: number) => void) => Promise<T>,
): Promise<T | undefined> {
  const bar = block('progress');
  tasksUnderWay++;
  bar.hidden = false;
  bar.removeAttribute('value');
  const outcome = await attempt(() =>
    work(proxy((share: number) => bar.setAttribute('value', String(share)))),
  );
  bar.hidden = --tasksUnderWay === 0;
  return outcome;
}
