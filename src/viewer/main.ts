/** The entry of the page. It connects the controls, and starts a run whenever one changes. */
import { session } from './page/connection.js';
import { block, create } from './page/elements.js';
import { followPointerAndKeys, goTo, redraw } from './page/figures.js';
import { connectInputs, Granules } from './page/inputs.js';
import { connectLook } from './page/look.js';
import { showStatus, withProgress } from './page/messages.js';
import { connectOutputs } from './page/outputs.js';
import { ParameterFields } from './page/parameters.js';
import type { Outcome, ScoreTable } from './protocol.js';

let latestRun = 0;
/** It stays up while only the thresholds change, or the figures would jump at each change. */
let shown: Outcome | undefined;

const parameters = new ParameterFields(processGranule);
const granules = new Granules((hasDem) => {
  parameters.offerMethods(hasDem);
  shown = undefined;
  processGranule();
});
followPointerAndKeys();
connectLook(redraw, goTo);
connectOutputs(() => granules.netcdfName);
connectInputs(granules, parameters);

/** Draws the scans around the chosen ray while it runs through the whole granule. A newer run stops it. */
async function processGranule(): Promise<void> {
  // A parameter file may come before any granule.
  if (block('workspace').hidden) return;
  const run = ++latestRun;
  showOutcome('Processing…', true);
  block('parity').textContent = '';
  await withProgress(async (onProgress) => {
    let outcome: Outcome | undefined;
    try {
      await session.configure(parameters.choice);
      if (run !== latestRun) return;
      [, outcome] = await Promise.all([redraw(), session.process(onProgress)]);
    } finally {
      if (run === latestRun) {
        shown = outcome;
        showOutcome(outcome ? `${outcome.summary}.` : '', false);
      }
    }
    await redraw();
  });
}

function showOutcome(status: string, isBusy: boolean): void {
  showStatus(status, [...parameters.warnings, ...(shown?.warnings ?? [])]);
  block('scores').ariaBusy = String(isBusy);
  block('scores').replaceChildren(...(shown?.scores ?? []).map(tableOf));
}

function tableOf({ caption, columns, rows, note }: ScoreTable): HTMLTableElement {
  const headings = [caption, ...columns].map((name) => create('th', { scope: 'col' }, name));
  const lines = rows.map(({ name, meaning, values }) =>
    create(
      'tr',
      { title: meaning },
      create('th', { scope: 'row' }, name),
      ...values.map((value) => create('td', {}, value)),
    ),
  );
  return create(
    'table',
    { ariaLabel: caption },
    note ? create('caption', {}, note) : '',
    create('tr', {}, ...headings),
    ...lines,
  );
}
