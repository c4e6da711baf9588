import { expect, test } from 'vitest';
import { rank } from '../../src/audit/findings.js';
import { gather } from '../../src/audit/gather.node.js';
import { Cells } from '../../src/audit/grid.js';
import { drawAudit } from '../../src/audit/map.js';
import { wordsOf } from '../draw/picture.js';
import { scratchFolder } from '../support/command.js';
import { handMade, saveOutput, simulatedPass } from './outputs.js';

const folder = scratchFolder();

test("a colour bar's label stays in the picture beside ticks of -1000", async () => {
  const template = await (await simulatedPass({ scene: 'sea', scans: 1 })).process();
  const archive = { heightGain: new Float32Array(), flagPrecipArchive: new Int16Array() };
  const result = handMade({ ...template, ...archive }, 10, () => ({
    heightGain: 1200,
    flagPrecipArchive: 1,
  }));
  const paths = [await saveOutput(folder, 'deep', result)];
  const onFailure = (error) => expect.unreachable(error.message);
  const { grid } = await gather({ paths }, new Cells(0.5), 10, { onFailure, onOutput() {} });
  const svg = await drawAudit(grid, rank(grid, 10), '', '');
  expect(wordsOf(svg)).toContain('−1000');
  const panelWidth = /width="(\S+)"/.exec(svg)[1] / 2;
  const labels = [...svg.matchAll(/translate\((\S+) \S+\) rotate/g)].map(([, x]) => Number(x));
  // Letters reach 7 pixels from the middle of their line.
  expect(Math.max(...labels) + 7).toBeLessThanOrEqual(panelWidth);
});
