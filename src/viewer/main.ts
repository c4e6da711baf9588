import type { Method } from '../routine/parameters.js';
import { session } from './connection.js';
import { block, select } from './elements.js';
import { Granules } from './granules.js';
import { connectInputs } from './inputs.js';
import { showStatus, withProgress } from './messages.js';
import { connectOutputs } from './outputs.js';
import { addParameterFields } from './parameters.js';
import { followPointerAndKeys, redraw } from './selection.js';

let latestRun = 0;

const parameters = addParameterFields(processGranule);
const granules = new Granules(processGranule);
select('method').addEventListener('change', processGranule);
followPointerAndKeys();
connectOutputs(() => granules.netcdfName);
connectInputs((sources, dem) => granules.add(sources, dem));

/** Draws the scans around the chosen ray first, then runs through the whole granule. A newer run stops it. */
async function processGranule(): Promise<void> {
  const run = ++latestRun;
  showStatus('Processing…');
  block('parity').textContent = '';
  const outcome = await withProgress(async (onProgress) => {
    await session.configure({ method: select('method').value as Method, parameters });
    await redraw();
    if (run !== latestRun) return undefined;
    const processed = await session.process(onProgress);
    await redraw();
    return processed;
  });
  if (run !== latestRun) return;
  const warnings = outcome?.warnings.map((warning) => ` Warning: ${warning}.`).join('');
  showStatus(outcome ? `${outcome.summary}.${warnings}` : '');
}
