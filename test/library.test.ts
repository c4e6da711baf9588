import { readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, test } from 'vitest';
import * as main from '../src/index.js';
import * as node from '../src/node.js';
import { mainlobe, scratchFolder } from './support/command.js';

const EXPORTS = [
  'BinFlag',
  'ClutterCase',
  'FileError',
  'GpuError',
  'MainlobeError',
  'QualityFlag',
  'RateFlag',
  'UsageError',
  'createEngine',
  'defaultParameters',
  'encodeNetcdf',
  'findClutterFreeBottom',
  'openDem',
  'openGranule',
  'processGranule',
];

test('the exports are these and no others', () => {
  expect(Object.keys(main).sort()).toEqual(EXPORTS);
  expect(Object.keys(node).sort()).toEqual([...EXPORTS, 'processFile'].sort());
});

test('stored flag values keep their meaning', () => {
  expect(main.ClutterCase).toEqual({ none: 0, rain: 1, noRain: 2 });
  expect(main.QualityFlag).toMatchObject({
    missingRay: 1,
    demCorrected: 2,
    surfaceLost: 4,
    noDemCover: 8,
    secondPeak: 16,
    boundRaised: 32,
    missingBins: 64,
    saturated: 128,
    edgeNotSeen: 256,
    footprintRejected: 512,
  });
});

describe('plain arrays', () => {
  const profiles = {
    power: new Float32Array(200),
    binCount: 100,
    binSize: 125,
    noise: 0,
    zenith: 0,
    range: 4e5,
    ellipsoidBin: 95,
  };

  test('another radar: 50 m bins from an aircraft, on a scale of its own', async () => {
    // An echo of 60 dB at bin 300 with a spread of 2 bins falls to the noise 10.5 bins above it.
    const power = Float64Array.from(
      { length: 320 },
      (_, index) => 33 + 10 * Math.log10(1 + 1e6 * Math.exp(-((index - 299) ** 2) / 8)),
    );
    const geometry = { binCount: 320, binSize: 50, noise: 33, zenith: 0, range: 15_000, ellipsoidBin: 300 };
    const found = await main.findClutterFreeBottom(
      { power, ...geometry },
      { parameters: { pulseSpread: 2, dryGuard: 0 } },
    );
    expect([found.binSurfacePeak[0], found.binFlatTop[0], found.binClutterFreeBottom[0]]).toEqual([
      300, 289, 289,
    ]);
  });

  test('no rays give no results', async () => {
    expect((await main.findClutterFreeBottom({ ...profiles, power: [] })).binClutterFreeBottom).toHaveLength(
      0,
    );
  });

  test.each([
    [{ binCount: 99 }, {}, 'not whole scans'],
    [{ binSize: 0.125 }, {}, 'binSize must be from 20 to 1000'],
    [{ noise: [1, 2, 3] }, {}, 'noise must be a number or have 2 values'],
    [{ zenith: undefined }, {}, 'zenith must be'],
    [{}, { method: 'footprint' }, 'needs a DEM'],
    [{}, { method: 'guess' }, 'paper, footprint'],
    [{}, { parameters: { dryguard: 1 } }, 'unknown parameter "dryguard"'],
  ])('%o with %o is refused', async (change, options, reason) => {
    const result = main.findClutterFreeBottom({ ...profiles, ...change }, options);
    await expect(result).rejects.toThrow(main.UsageError);
    await expect(result).rejects.toThrow(reason);
  });
});

describe('files', () => {
  const folder = scratchFolder();
  const [pass, terrain] = [join(folder, 'pass.h5'), join(folder, 'terrain.nc')];
  const named = (path) => ({ name: path, bytes: readFileSync(path) });
  beforeAll(() => void mainlobe('simulate', '-o', pass, '--dem-output', terrain, '--scans', '35'));

  test('paths, bytes and a File give one result, also when read at the same time', async () => {
    const [byPath, byBytes] = [await node.openGranule(pass), await main.openGranule(named(pass))];
    const byFile = await main.openGranule(new File([readFileSync(pass)], pass));
    const options = { method: 'footprint', dem: await node.openDem(terrain) };
    const results = await Promise.all(
      [byPath, byPath, byBytes, byFile].map((granule) => node.processGranule(granule, options)),
    );
    results.push(
      await main.processGranule(byBytes, { ...options, dem: await main.openDem([named(terrain)]) }),
    );
    expect(results[0].signalToClutter.filter(Number.isFinite).length).toBeGreaterThan(1500);
    for (const result of results) expect(result).toEqual(results[0]);
  });

  test('processFile and encodeNetcdf write the same variables', async () => {
    const { Hdf5File } = await import('../src/hdf5/file.js');
    const { fileSource } = await import('../src/io/files.node.js');
    const paths = ['streamed.nc', 'encoded.nc'].map((name) => join(folder, name));
    expect((await node.processFile(pass, paths[0])).tally.rays).toBe(35 * 49);
    writeFileSync(paths[1], await main.encodeNetcdf(await node.processGranule(await node.openGranule(pass))));
    const [streamed, encoded] = await Promise.all(paths.map((path) => Hdf5File.open(fileSource(path))));
    expect(encoded.list()).toEqual(streamed.list());
    for (const name of streamed.list())
      expect(encoded.variable(name).read()).toEqual(streamed.variable(name).read());
  });

  test('a granule and a DEM open from a Buffer, an ArrayBuffer, a Blob and a URL', async () => {
    const bottomsOf = async (form) => {
      const [granule, dem] = [await node.openGranule(form(pass)), await node.openDem(form(terrain))];
      return (await node.processGranule(granule, { dem })).binClutterFreeBottom;
    };
    const expected = await bottomsOf((path) => path);
    const arrayBuffer = (path) => new Uint8Array(readFileSync(path)).buffer;
    for (const form of [readFileSync, arrayBuffer, (path) => new Blob([readFileSync(path)]), pathToFileURL])
      expect(await bottomsOf(form)).toEqual(expected);
    const output = join(folder, 'by url.nc');
    await node.processFile(pathToFileURL(pass), pathToFileURL(output));
    expect(readFileSync(output, 'latin1')).toContain(pass);
  });

  test.each([
    [
      '`dem` must be what `openDem` gives, not a string',
      (open) => node.processGranule(open, { dem: terrain }),
    ],
    ['not a promise; await it', (open) => node.processGranule(open, { dem: node.openDem(terrain) })],
    ['`engine` must be', () => node.processFile(pass, join(folder, 'x.nc'), { engine: 'gpu' })],
    ['`signal` must be', (open) => node.processGranule(open, { signal: new AbortController() })],
    ['`parameters` must be', (open) => node.processGranule(open, { parameters: 'mine.json' })],
    ['`onProgress` must be', (open) => node.processGranule(open, { onProgress: true })],
    ['the options must be', (open) => node.processGranule(open, 'footprint')],
    ['the granule must be', () => node.processGranule(pass)],
    ["{ swath: 'HS' }", () => node.openGranule(pass, 'HS')],
    ['`swath` must be a string', () => node.openGranule(pass, { swath: 1 })],
    ['only mainlobe/node opens paths', () => main.openGranule(pathToFileURL(pass))],
    ['not undefined', () => node.openGranule()],
    ["{ backend: 'gpu' }", () => node.createEngine('gpu')],
    ['at least one file', () => node.openDem([])],
    ['the input must be a path', () => node.processFile(readFileSync(pass), 'x.nc')],
    ['the output must be', () => node.processFile(pass, 's3://bucket/x.nc')],
    ['the result must be', (open) => node.encodeNetcdf(open)],
    ['the profiles must be', () => node.findClutterFreeBottom(new Float32Array(9))],
    ['each value of `power`', () => node.findClutterFreeBottom({ power: [[1], [2]] })],
  ])('misuse is a UsageError that says: %s', async (reason, call) => {
    const granule = await node.openGranule(pass);
    const error = await call(granule).catch((failure) => failure);
    granule.close();
    expect([error.name, error.message]).toEqual(['UsageError', expect.stringContaining(reason)]);
  });

  test.each(['granule', 'DEM'])(
    'a %s that is closed before or during a run is a UsageError',
    async (what) => {
      const opened = { granule: await node.openGranule(pass), DEM: await node.openDem(terrain) };
      const run = () => node.processGranule(opened.granule, { dem: opened.DEM }).catch((failure) => failure);
      const during = run();
      opened[what].close();
      opened[what].close();
      for (const error of [await during, await run()])
        expect([error.name, error.message]).toEqual([
          'UsageError',
          expect.stringContaining(`${what} has been closed`),
        ]);
    },
  );

  test("an output's history has the time and the inputs, and no signature", async () => {
    const signed = (path, name) => ({
      name: `https://me:secret@host/${name}?sig=secret`,
      bytes: readFileSync(path),
    });
    const dem = await main.openDem([signed(terrain, 'dem.nc')]);
    const result = await main.processGranule(await main.openGranule(signed(pass, 'a.h5')), { dem });
    const text = Buffer.from(await main.encodeNetcdf(result)).toString('latin1');
    const [, time] =
      /([\d-]{10}T[\d:]{8}Z) mainlobe [\d.]+: paper method on a\.h5, with the DEM dem\.nc/.exec(text);
    expect(Date.now() - Date.parse(time)).toBeLessThan(600_000);
    expect([text.includes('history'), text.includes('secret')]).toEqual([true, false]);
  });

  test('processFile names what is wrong with the path of its output', async () => {
    const loop = join(folder, 'loop.nc');
    symlinkSync(loop, loop);
    await expect(node.processFile(pass, loop)).rejects.toThrow('its symbolic links form a loop');
    await expect(node.processFile(pass, join(pass, 'x.nc'))).rejects.toThrow('part of the path is a file');
  });

  test('processFile does not write over its input, and stops on a signal', async () => {
    await expect(node.processFile(pass, pass)).rejects.toThrow('it is the input');
    await expect(
      node.processFile(pass, join(folder, 'x.nc'), { signal: AbortSignal.abort() }),
    ).rejects.toThrow('aborted');
  });
});
