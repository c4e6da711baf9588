import { copyFileSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { svgDocument, text } from '../../src/draw/parts/svg.js';
import { saveFigure } from '../../src/draw/save.node.js';
import { serveFile } from '../remote/faulty.js';
import { mainlobe, runPython, scratchFolder } from '../support/command.js';
import { describeWith, python, realData } from '../support/needs.js';
import { radarFile } from '../support/real-data.js';
import { wordsOf } from './picture.js';

const folder = scratchFolder();
const [granule, terrain, output] = ['pass.HDF5', 'terrain.nc', 'figure.svg'].map((name) =>
  join(folder, name),
);

function plotted(input, ...flags) {
  const { status, stdout, stderr } = mainlobe('plot', input, '-o', output, ...flags);
  expect({ status, stdout }, stderr).toEqual({ status: 0, stdout: `${output}\n` });
  return wordsOf(readFileSync(output, 'utf8')).join('\n');
}

beforeAll(() => {
  expect(mainlobe('simulate', '-o', granule, '--dem-output', terrain, '--scans', '6').status).toBe(0);
});

test('a missed box is explained, and an output with profiles is not taken for a granule', () => {
  for (const command of [['process', '-o', folder, '--profiles'], ['compare']]) {
    const { stderr } = mainlobe(...command, granule, '--bbox', '44,4,46,7', '--backend', 'cpu');
    expect(stderr).toContain('the box 44,4,46,7 is read as west,south,east,north');
  }
  const { status, stderr } = mainlobe('plot', join(folder, 'pass.cfb.nc'), '-o', output);
  expect([status, stderr]).toEqual([1, expect.stringMatching(/an output of mainlobe.*; give the granule/)]);
});

test('the flags choose the figure', () => {
  expect(plotted(granule)).toMatch(
    /^Depth of the blind zone\n2020-.* UTC\. Simulated 1BKu.*Longitude \(°E\)/s,
  );
  expect(plotted(granule, '--scan', '0')).toMatch(/^Across the track at scan 0.*True bottom/s);
  expect(plotted(granule, '--ray', '48', '--scans', '2-4')).toMatch(/^Along .* 48\n.*\n2\n3\n4\nScan number/);
  const flags = ['--scan', '5', '--ray', '0', '--dem', terrain, '--method', 'footprint'];
  expect(plotted(granule, ...flags)).toMatch(/^Scan 5, ray 0 .*Case [AB].*footprint method.*\(dBm\)/s);
});

test('an address gives the figure of its file, and its query is shown nowhere', async () => {
  const { address } = await serveFile(granule);
  const local = plotted(granule, '--scan', '2', '--ray', '3');
  expect(plotted(`${address}?token=secret`, '--scan', '2', '--ray', '3')).toBe(
    local.replace('pass.HDF5', 'file'),
  );
  const { stderr } = mainlobe('plot', `${address}?token=secret`, '--scan', '9', '-o', output);
  expect(stderr).toBe(`error: ${address} has no scan 9; its scans are 0 to 5\n`);
});

test.each([
  [['--scan', '6'], 'its scans are 0 to 5'],
  [['--ray', '49'], 'its rays are 0 to 48'],
  [['--scans', '3-9'], 'its scans are 0 to 5'],
  [['--scans', '4-2'], 'the first scan and the last'],
  [['--scan', '-1'], 'a whole number'],
  [['--method', 'footprint'], 'needs a DEM'],
  [['--at', '-40,10'], 'does not pass over 40.00°S 10.00°E'],
  [['--at', '1,2', '--ray', '3'], 'cannot be used with'],
  [['--section', 'along'], 'needs --at'],
  [['--bbox', '5,44,8,47'], 'no ray of scans 0 to 5'],
  [['--range', '50,10'], 'LOW,HIGH'],
  [['-o', join(folder, 'refused.pdf')], '.png or .svg'],
])('%j is wrong usage', (flags, reason) => {
  const refused = join(folder, 'refused.png');
  const { status, stderr } = mainlobe('plot', granule, '-o', refused, ...flags);
  expect({ status, stderr }).toEqual({ status: 2, stderr: expect.stringContaining(reason) });
  expect(existsSync(refused)).toBe(false);
});

test("a PNG's words are drawn in the package's font, as the system's are never loaded", async () => {
  const pngOf = async (words) => {
    const path = join(folder, 'words.PNG');
    await saveFigure(path, svgDocument({ width: 80, height: 20 }, '', text([2, 10], words)));
    return readFileSync(path, 'latin1');
  };
  const pictures = [await pngOf(''), await pngOf('−'), await pngOf('°'), await pngOf('…')];
  expect(pictures[0].slice(1, 4)).toBe('PNG');
  expect(new Set(pictures).size).toBe(4);
});

describeWith([python], "a file's name", () => {
  test('stays text in well-formed SVG', () => {
    const odd = join(folder, '<script>&"\u0001.h5');
    copyFileSync(granule, odd);
    plotted(odd, '--scan', '1');
    const script =
      'import sys, xml.etree.ElementTree as T; print(ascii(list(T.parse(sys.argv[1]).getroot().itertext())))';
    expect(runPython(script, output)).toContain('<script>&"\\ufffd.h5');
  });
});

describeWith([realData], 'real granules', () => {
  test("Level 2A shows the archive's bottom, and reflectivity", () => {
    expect(plotted(radarFile('2A-CS-ALPS'), '--scan', '4')).toContain('Archive&#39;s bottom');
    expect(plotted(radarFile('2A-CS-ALPS'), '--scan', '4', '--ray', '24')).toMatch(/Archive.*\(dBZ\)/s);
  });

  test("a gain map of Ka says that the archive's bottom is for both bands", () => {
    const { stderr } = mainlobe(
      'plot',
      radarFile('2A-CS-ALPS'),
      '--map',
      'gain',
      '--band',
      'ka',
      '-o',
      output,
    );
    expect(stderr).toMatch(/warning: .*serves both bands/);
    expect(readFileSync(output, 'utf8')).toContain('one bottom for both bands');
  });

  test.each([[[]], [['--scan', '4']]])('a DEM of another place is warned of, with %j', (flags) => {
    const { stderr } = mainlobe('plot', radarFile('2A-CS-ALPS'), '--dem', terrain, '-o', output, ...flags);
    expect(stderr).toMatch(/warning: .*the DEM .+ covers none of the rays/);
  });

  test.each([[[]], [['--ray', '3']], [['--scan', '3', '--ray', '3']]])(
    'an all-fill granule with %j says so',
    (flags) => {
      const words = plotted(radarFile('1B.TRMM'), ...flags);
      expect(words).toMatch(/holds? (no )?data/);
      expect(words).not.toContain('NaN');
    },
  );
});
