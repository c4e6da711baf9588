import { expect, test } from 'vitest';
import { parsePlace, parseRange, parseSize } from '../../src/draw/look.js';
import { drawRelief, mapFrame } from '../../src/draw/map/basemap.js';
import { drawSwathMap } from '../../src/draw/map/map.js';
import { svgDocument } from '../../src/draw/parts/svg.js';
import { plotGranule } from '../../src/draw/plot.js';
import { readRays } from '../../src/draw/rays.js';
import { drawSection } from '../../src/draw/section.js';
import { FileError } from '../../src/errors.js';
import { openGranuleSource } from '../../src/granule/open.js';
import { MemorySink, memorySource } from '../../src/io/bytes.js';
import { collectResult } from '../../src/pipeline/granule-run.js';
import { resolveRun } from '../../src/pipeline/options.js';
import { QualityFlag } from '../../src/routine/flags.js';
import { simulate } from '../../src/simulate/simulate.js';
import { colourReader, framesOf, wordsOf } from './picture.js';

const sink = new MemorySink('pass');
await simulate(sink, { scans: 8, centre: { latitude: -20, longitude: 180 } });
const granule = await openGranuleSource(memorySource('pass', sink.bytes));
const run = resolveRun({});
const result = { ...(await collectResult(granule)), firstScan: 0 };
const options = { width: 600, height: 500, granule, run };
const plotted = async (choice) => wordsOf((await plotGranule(granule, run, choice)).svg);
const hasUpperArrow = (svg) => svg.includes('l6 -9l6 9z');

test('a place picks the nearest ray, in any turn of the globe', async () => {
  const at = {
    latitude: result.latitude[6 * 49 + 11] + 0.01,
    longitude: result.longitude[6 * 49 + 11] + 360,
  };
  expect((await plotGranule(granule, run, { at })).notes[0]).toBe('scan 6, ray 11 is nearest, 1.1 km away');
  expect((await plotted({ at }))[0]).toMatch(/^Scan 6, ray 11 /);
  expect((await plotted({ at, section: 'along' }))[0]).toBe('Along the track at ray 11');
  expect((await plotted({ at, section: 'across' }))[0]).toBe('Across the track at scan 6');
});

test('a box across 180 degrees limits a section, and is the frame of a map', async () => {
  const bbox = [179.9, -20.1, -179.9, -19.9];
  expect((await plotted({ ray: 24, bbox })).join(' ')).toMatch(/pass 2 3 4 5 Scan number/);
  expect((await plotted({ scan: 3, bbox })).join(' ')).toMatch(/pass 22 23 24 25 26 Ray number/);
  expect((await plotted({ bbox })).join(' ')).toMatch(/pass 179\.90 .* −179\.90 Longitude/);
  await expect(plotted({ ray: 0, bbox })).rejects.toThrow('ray 0 of pass does not pass through the box');
});

test("a section's colours hold the ground's echo, unless a range says otherwise", async () => {
  const rays = await readRays(granule, run, [0, 1]);
  const strongest = Math.max(...rays.map((ray) => ray.power[ray.binSurfacePeak - 1]));
  expect(strongest).toBeGreaterThan(50);
  expect(hasUpperArrow(drawSection(rays, 'ray', options).svg)).toBe(false);
  const { svg } = drawSection(rays, 'ray', { ...options, range: [2, 8] });
  expect(hasUpperArrow(svg)).toBe(true);
  expect(wordsOf(svg).join(' ')).toContain('2 4 6 8 Power above noise (dB)');
});

test('Level 1B has neither reflectivity nor a gain, and says so', async () => {
  await expect(plotted({ scan: 1, units: 'dbz' })).rejects.toThrow('not reflectivity');
  await expect(plotted({ map: 'gain' })).rejects.toThrow("lacks the archive's bottom");
});

test('gain is blue where we see lower, white at 0 on any range, and its mean is of the rays in rain', async () => {
  const heightGain = result.depthBlindZone.map((_, at) => [0, 400, -100][at % 3]);
  const flagPrecipArchive = Int16Array.from(heightGain, (_, at) => (at < 3 ? 1 : 0));
  const level2A = new MemorySink('2A');
  await simulate(level2A, { scans: 1, level: '2A' });
  const map = await drawSwathMap(
    { ...result, heightGain, flagPrecipArchive },
    {
      ...options,
      granule: await openGranuleSource(memorySource('2A', level2A.bytes)),
      map: 'gain',
      range: [-100, 400],
    },
  );
  const colourAt = colourReader(map.svg);
  const [level, lower, higher] = [6, 7, 8].map((ray) => colourAt(map.placeOf({ scan: 3, ray })[0]));
  expect(Math.min(...level)).toBeGreaterThan(230);
  expect(lower[2] - lower[0]).toBeGreaterThan(50);
  expect(higher[0] - higher[2]).toBeGreaterThan(30);
  expect(wordsOf(map.svg)[0]).toContain('mean +100 m in rain (3 rays)');
});

test("each flag has its own colour, that of its legend's entry, and the rarest shows", async () => {
  const flags = Object.values(QualityFlag).filter((flag) => flag !== QualityFlag.missingRay);
  const qualityFlag = result.qualityFlag.map((_, at) => flags[0] | (flags[at] ?? 0));
  const map = await drawSwathMap({ ...result, qualityFlag }, { ...options, map: 'flags' });
  const colourAt = colourReader(map.svg);
  const colours = flags.map((flag, ray) => {
    const hex = Buffer.from(colourAt(map.placeOf({ scan: 0, ray })[0])).toString('hex');
    const count = ray === 0 ? '392 rays' : '1 ray';
    expect(map.svg).toMatch(
      new RegExp(`stroke="#${hex}"[^>]*></path><text[^>]*>[^<]* \\(${flag}\\): ${count}<`),
    );
    return hex;
  });
  expect(new Set(colours).size).toBe(flags.length);
});

test('relief lights the north-west of a hill across 180 degrees, and leaves level ground clear', async () => {
  const height = (row, column) =>
    Math.max(0, 3000 - 60 * Math.hypot(row - 13200, (((column % 43200) + 21600) % 43200) - 21600));
  const tile = async (top, left) => ({
    height: Int16Array.from({ length: 14400 }, (_, at) =>
      height(120 * top + Math.floor(at / 120), 120 * left + (at % 120)),
    ),
  });
  const map = await mapFrame(
    { x: 0, y: 0, width: 200, height: 200 },
    { west: 179, east: 181, south: -21, north: -19 },
  );
  const colourAt = colourReader(svgDocument(map.box, '', await drawRelief(map, { tile })));
  const [lit, shaded, level] = [
    [179.8, -19.8],
    [-179.8, -20.2],
    [179.2, -20.8],
  ].map((place) => colourAt(map.project(...place))[0]);
  expect([lit > 228 && lit < 255, shaded < 205, level]).toEqual([true, true, 255]);
});

test('a DEM that fails beside the swath costs the map its relief, with a warning', async () => {
  const tile = async (_, column) => {
    if (column === 358) throw new FileError('west.tif', 'it is gone');
  };
  const { svg, warnings } = await plotGranule(granule, resolveRun({ dem: { tile } }), {
    bbox: [178, -21, -179, -19],
  });
  expect(wordsOf(svg)[0]).toBe('Depth of the blind zone');
  expect(warnings).toContain('the map has no relief: west.tif: it is gone');
});

test('a size is met exactly', async () => {
  const { svg } = await plotGranule(granule, run, { scan: 1, size: parseSize('400X300') });
  expect(svg).toMatch(/^<svg [^>]*width="400" height="300"/);
  expect(framesOf(svg)[0].height).toBeGreaterThan(130);
});

test('pairs of numbers may have spaces and a printed minus, and nothing else', () => {
  expect(parsePlace(' −27.5,\u00a0153 ')).toEqual({ latitude: -27.5, longitude: 153 });
  expect(parseRange('-5, 1e2')).toEqual([-5, 100]);
  for (const parse of [parsePlace, parseRange, parseSize]) {
    for (const wrong of ['', '5', ',5', '45,2,5,7', 'a,b', '-Infinity,5', '1e9,2e9'])
      expect(() => parse(wrong), wrong).toThrow('must be');
  }
});

test('a gain map without the archive is refused before any scan is read', async () => {
  const unread = { ...granule, read: () => expect.unreachable('a scan was read') };
  await expect(plotGranule(unread, run, { map: 'gain' })).rejects.toThrow('no gain to map');
});

test.each(['across', 'along'])('a section %s the track marks the ray of a place', async (section) => {
  const [latitude, longitude] = [result.latitude, result.longitude].map((values) => values[3 * 49 + 10]);
  const { svg } = await plotGranule(granule, run, { at: { latitude, longitude }, section });
  expect(wordsOf(svg)).toContain('Scan 3, ray 10');
  const [frame] = framesOf(svg);
  const [, x] = /"M([\d.]+)[^>]*stroke-dasharray="4 4"/.exec(svg);
  expect((x - frame.x) / frame.width).toBeCloseTo(section === 'across' ? 10.5 / 49 : 3.5 / 8);
});
