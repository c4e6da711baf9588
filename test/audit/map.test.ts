import { expect, test } from 'vitest';
import { rank } from '../../src/audit/findings.js';
import { drawAudit } from '../../src/audit/map.js';
import { wordsOf } from '../draw/picture.js';
import { scratchFolder } from '../support/command.js';
import { gathered, handMade, saveOutput, simulatedPass } from './outputs.js';

const folder = scratchFolder();

test("cells smaller than a pixel are merged, and a colour bar's label stays in the picture", async () => {
  const template = await (await simulatedPass({ scene: 'sea', scans: 1 })).process();
  const archive = { heightGain: new Float32Array(), flagPrecipArchive: new Int16Array() };
  const result = handMade({ ...template, ...archive }, 10, (scan) => ({
    longitude: 35 * scan - 170,
    heightGain: 1200,
    flagPrecipArchive: 1,
  }));
  const paths = [await saveOutput(folder, 'deep', result)];
  const { grid } = await gathered(paths, { step: 0.05 });
  const svg = await drawAudit(grid, rank(grid, 10), '', '');
  expect(wordsOf(svg)).toContain('−1000');
  expect(svg).toContain('Drawn in cells of 0.3°');
  const panelWidth = /width="(\S+)"/.exec(svg)[1] / 2;
  const labels = [...svg.matchAll(/translate\((\S+) \S+\) rotate/g)].map(([, x]) => Number(x));
  // Letters reach 7 pixels from the middle of their line.
  expect(Math.max(...labels) + 7).toBeLessThanOrEqual(panelWidth);
});
