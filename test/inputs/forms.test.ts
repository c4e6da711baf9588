import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { beforeAll, expect, test } from 'vitest';
import { FILL } from '../../src/routine/flags.js';
import { scratchFolder } from '../support/command.js';
import { describeWith, program, python, realData } from '../support/needs.js';
import { arraysIn, arraysOf, realGranule, resultOf, rewrite, simulatedGranule, windowOf } from './samples.js';

const SAME = [
  ...['contiguous', 'odd-chunks', 'one-chunk', 'chunks-past-the-end', 'shuffle', 'checksums', 'h5repack'],
  ...['latest-format', 'new-headers', 'user-block', 'big-endian', 'float64', 'netcdf-4', 'opendap'],
  ...['no-header', 'documented-variables', 'scrambled-answers', 'no-answers', 'unrelated-link'],
];
const OTHERS = [
  ...['gaps', 'gaps-as-nan', 'unwritten-chunk', 'filled-scans'],
  ...['some-scans', 'some-rays', 'no-scans', 'needed-variables'],
];

const SOURCES = [
  ['simulated 1B', [], simulatedGranule],
  ['1B Ku', [realData], () => realGranule('GPMCOR_KUR')],
  ['2A Ku V05', [realData], () => realGranule('2A-CS-151E')],
  ['2A DPR V07, Ku', [realData], () => realGranule('2A-CS-ALPS')],
  ['2A DPR V07, Ka', [realData], () => realGranule('2A-CS-ALPS'), { band: 'ka' }],
];

for (const [title, needs, find, choice] of SOURCES) {
  describeWith([python, program('h5repack'), ...needs], `${title} in other forms`, () => {
    const folder = scratchFolder();
    const arraysAt = (name) => arraysOf(join(folder, name), choice);
    const resultAt = (name) => resultOf(join(folder, name), choice);
    let [source, clean, cleanArrays] = [];
    beforeAll(async () => {
      source = find(folder);
      rewrite('forms.py', source, folder, [...SAME, ...OTHERS]);
      [clean, cleanArrays] = [await resultOf(source, choice), await arraysOf(source, choice)];
      expect(clean.binClutterFreeBottom).not.toContain(FILL);
    });

    test.each(SAME)('%s gives the same result', async (form) => {
      const { record, ...result } = await resultAt(form);
      expect(arraysIn(result)).toEqual(cleanArrays);
      const { level, swath, band, binSize, warnings } = clean.record.granule;
      expect(record.granule).toMatchObject({ level, swath, band, binSize, warnings });
    });

    test('gzip, in one member or two, gives the same result', async () => {
      const bytes = readFileSync(source);
      const members = [bytes.subarray(0, -1000), bytes.subarray(-1000)].map((part) => gzipSync(part));
      for (const packed of [gzipSync(bytes), Buffer.concat(members)]) {
        writeFileSync(join(folder, 'packed.gz'), packed);
        expect(await arraysAt('packed.gz')).toEqual(cleanArrays);
      }
    });

    test('the name does not matter', async () => {
      copyFileSync(source, join(folder, ' Données [1] 雨.TXT.gz'));
      expect(await arraysAt(' Données [1] 雨.TXT.gz')).toEqual(cleanArrays);
    });

    test.each([
      ['gaps-as-nan', 'gaps'],
      ['unwritten-chunk', 'filled-scans'],
    ])('%s reads as fill', async (form, withFill) => {
      const expected = await arraysAt(withFill);
      expect(expected.binClutterFreeBottom).toContain(FILL);
      expect(await arraysAt(form)).toEqual(expected);
    });

    // A ray on the rim of a subset has lost the neighbours that widen its terrain box.
    test('a subset of scans or rays gives the same result inside its rim', async () => {
      expect(windowOf(await resultAt('some-scans'), [1, 4])).toEqual(windowOf(clean, [3, 6]));
      expect(windowOf(await resultAt('some-rays'), [0, 8], [1, 6])).toEqual(windowOf(clean, [0, 8], [3, 8]));
    });

    test('the needed variables alone give nearly the same bottoms, with a warning', async () => {
      const { record, binClutterFreeBottom: bottoms, time } = await resultAt('needed-variables');
      const close = bottoms.filter((bin, ray) => Math.abs(bin - clean.binClutterFreeBottom[ray]) <= 1);
      expect(close.length / bottoms.length).toBeGreaterThan(0.97);
      expect(time.every(Number.isNaN)).toBe(true);
      expect(record.granule.warnings.join()).toContain('ScanTime');
    });

    test('no scans give an empty result', async () => {
      const { record, binClutterFreeBottom } = await resultAt('no-scans');
      expect([record.granule.scanCount, binClutterFreeBottom.length]).toEqual([0, 0]);
    });
  });
}
