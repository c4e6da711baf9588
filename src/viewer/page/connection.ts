/** Starts the page's worker. */
import { type Remote, wrap } from 'comlink';
import type { Session } from '../worker/main.js';
import { block, button } from './elements.js';
import { showError } from './messages.js';

const worker = new Worker(new URL('../worker/main.ts', import.meta.url), { type: 'module' });
worker.addEventListener('error', ({ message }) => {
  showError(`The viewer's worker failed (${message ?? 'it did not load'}); reload the page.`);
});

/** Reading, the routine and drawing all happen there, so the page never freezes. */
export const session: Remote<Session> = wrap<Session>(worker);

/** Settles once the engine is chosen and named on the page. */
export const started: Promise<void> = session.start().then(({ backend, adapter, isSoftware, gpuFailure }) => {
  const kind = isSoftware ? 'software adapter' : 'hardware GPU';
  block('engine').textContent =
    backend === 'gpu' ? `WebGPU on ${adapter} (${kind})` : 'Running on the CPU: WebGPU is not available';
  block('engine').title = gpuFailure ?? '';
  button('check').disabled = backend !== 'gpu';
});
