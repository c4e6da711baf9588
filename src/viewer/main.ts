import type { Method } from '../routine/parameters.js';
import { session } from './connection.js';
import { block, select } from './elements.js';
import { Granules } from './granules.js';
import { connectInputs } from './inputs.js';
import { connectLook } from './look.js';
import { showStatus, withProgress } from './messages.js';
import { connectOutputs } from './outputs.js';
import { ParameterFields } from './parameters.js';
import { showScores } from './scores.js';
import { followPointerAndKeys, goTo, redraw } from './selection.js';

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
