/** The entry of the page. It connects the controls, and starts a run whenever one changes. */
import type { Method } from '../routine/parameters.js';
import { session } from './page/connection.js';
import { block, create, select } from './page/elements.js';
import { followPointerAndKeys, goTo, redraw } from './page/figures.js';
import { connectInputs, Granules } from './page/inputs.js';
import { connectLook } from './page/look.js';
import { showStatus, withProgress } from './page/messages.js';
import { connectOutputs } from './page/outputs.js';
import { ParameterFields } from './page/parameters.js';
import type { ScoreTable } from './protocol.js';

let latestRun = 0;
/** They stay up during a run, or the figures would jump at each change of a threshold. */
let warnings: string[] = [];

const parameters = new ParameterFields(processGranule);
const granules = new Granules(processGranule);
select('method').addEventListener('change', processGranule);
followPointerAndKeys();
connectLook(redraw, goTo);
connectOutputs(() => granules.netcdfName);
connectInputs(
  (sources, dem) => granules.add(sources, dem),
  (file) => parameters.load(file),
);

/** Draws the scans around the chosen ray first, then runs through the whole granule. A newer run stops it. */
async function processGranule(): Promise<void> {
  // A parameter file may come before any granule.
  if (block('workspace').hidden) return;
  const run = ++latestRun;
  const method = select('method').value as Method;
  parameters.arrangeFor(method);
  showStatus('Processing…', warnings);
  block('scores').ariaBusy = 'true';
  block('parity').textContent = '';
  const outcome = await withProgress(async (onProgress) => {
    await session.configure({ method, parameters: parameters.values });
    await redraw();
    if (run !== latestRun) return undefined;
    const processed = await session.process(onProgress);
    await redraw();
    return processed;
  });
  if (run !== latestRun) return;
  warnings = outcome?.warnings ?? [];
  showStatus(outcome ? `${outcome.summary}.` : '', warnings);
  showScores(outcome?.scores);
}

/** With nothing, the table is emptied. */
export function showScores(table?: ScoreTable): void {
  block('scores').ariaBusy = 'false';
  block('scores').replaceChildren();
  if (!table) return;
  const headings = ['', ...table.columns].map((name) => create('th', { scope: 'col' }, name));
  const rows = table.rows.map(({ name, meaning, values }) =>
    create(
      'tr',
      { title: meaning },
      create('th', { scope: 'row' }, name),
      ...values.map((value) => create('td', {}, value)),
    ),
  );
  block('scores').append(create('caption', {}, table.caption), create('tr', {}, ...headings), ...rows);
}
