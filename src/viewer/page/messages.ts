/** The status line, the progress bar and errors. */
import { proxy } from 'comlink';
import { messageOf } from '../../errors.js';
import { block, create } from './elements.js';

let tasksUnderWay = 0;
/** A field whose text was refused, that text, and the text that is still in use. */
let refused: { field: HTMLInputElement; text: string; inUse: string } | undefined;

// An error belongs to the user's last action, so any change of a control takes it away.
document.addEventListener('change', ({ target }) => clearErrors(target), { capture: true });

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

/** Marks a field and says why. The user may mend its text, or else the next action puts `inUse` back. */
export function refuseField(field: HTMLInputElement, error: unknown, inUse: string): void {
  clearErrors(field);
  refused = { field, text: field.value, inUse };
  field.setCustomValidity(messageOf(error));
  showError(messageOf(error));
}

/** `changed` is a control that keeps what it holds. */
export function clearErrors(changed?: EventTarget | null): void {
  block('error').textContent = '';
  if (!refused) return;
  const { field, text, inUse } = refused;
  field.setCustomValidity('');
  if (field !== changed && field.value === text) field.value = inUse;
  refused = undefined;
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
