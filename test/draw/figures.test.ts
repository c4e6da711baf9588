import { expect, test } from 'vitest';
import { mapFrame, regionAround } from '../../src/draw/map/basemap.js';
import { drawSwathMap } from '../../src/draw/map/map.js';
import { colourScale } from '../../src/draw/parts/colours.js';
import { Raster } from '../../src/draw/parts/raster.js';
import { svgDocument } from '../../src/draw/parts/svg.js';
import { drawProfile } from '../../src/draw/profile.js';
import { readRays } from '../../src/draw/rays.js';
import { drawSection } from '../../src/draw/section.js';
import { openGranuleSource } from '../../src/granule/open.js';
import { MemorySink, memorySource } from '../../src/io/bytes.js';
import { collectResult } from '../../src/pipeline/granule-run.js';
import { resolveRun } from '../../src/pipeline/options.js';
import { simulate } from '../../src/simulate/simulate.js';
import { colourReader, framesOf, wordsOf } from './picture.js';

const size = { width: 600, height: 400 };
const [SEA, LAND] = [
  [243, 247, 250],
  [224, 221, 213],
];

const sink = new MemorySink('pass');
await simulate(sink, { scans: 8, centre: { latitude: 20, longitude: 180 } });
const granule = await openGranuleSource(memorySource('pass', sink.bytes));
const rays = await readRays(granule, resolveRun({}), [2, 4]);
const result = await collectResult(granule);
const options = { ...size, granule, run: resolveRun({}) };

test("rays carry the whole granule's results, on profiles numbered alike", () => {
  rays.forEach((ray, index) => {
    const at = 2 * 49 + index;
    expect([ray.scan * 49 + ray.ray, ray.binClutterFreeBottom]).toEqual([
      at,
      result.binClutterFreeBottom[at],
    ]);
    expect(ray.power[ray.binClutterFreeBottom - 1]).toBe(result.powerAtBottom[at]);
    expect(ray.heightOf(ray.binClutterFreeBottom)).toBeCloseTo(result.heightClutterFreeBottom[at], 1);
  });
});

test("a profile's blind zone starts at the line of its bottom, which crosses the echo at that bin", () => {
  for (const ray of rays) {
    const { svg } = drawProfile(ray, { ...options, range: [-10, 90] });
    const [frame] = framesOf(svg);
    const [, y] = /<path d="M\S+ ([\d.]+)L[^>]*stroke="#000" stroke-width="1.5"/.exec(svg);
    expect(svg).toMatch(new RegExp(`<rect x="${frame.x}" y="${y}"[^>]*fill="#ececec"`));
    const [, x] = new RegExp(`<circle cx="(\\S+)" cy="${y}"`).exec(svg);
    expect((100 * (x - frame.x)) / frame.width - 10).toBeCloseTo(ray.powerAtBottom, 1);
  }
});

test('a section hatches a missing ray, and finds each ray where it draws it', () => {
  const scan = rays.slice(0, 49).with(10, { ...rays[10], isMissing: true });
  const { svg, placeOf, rayAt } = drawSection(scan, 'ray', options);
  const nearTop = (ray) => [placeOf(ray)[0][0], placeOf(ray)[0][1] + 5];
  const colourAt = colourReader(svg);
  for (const ray of scan) {
    expect(rayAt(nearTop(ray))).toEqual({ scan: 2, ray: ray.ray });
    // Of the colours of rain, none is bluer than it is green and red, and as pale as the hatching.
    const [x, y] = nearTop(ray);
    const isHatch = ([red, green, blue]) => blue > green && green > red && red > 160;
    expect([0, 1, 2, 3, 4].some((down) => isHatch(colourAt([x, y + down])))).toBe(ray.isMissing);
  }
  expect(wordsOf(svg)).toContain('No data');
  expect(svg).not.toMatch(/"[^"]{0,999}\bNaN\b[^"]{0,999}"/);
});

test('a swath across the antimeridian is one piece, with each ray in the colour of its depth', async () => {
  const depthBlindZone = result.depthBlindZone.map((_, at) =>
    at % 7 === 0 ? Number.NaN : at % 2 ? 0 : 1000,
  );
  const map = await drawSwathMap({ ...result, depthBlindZone, firstScan: 0 }, options);
  const colourAt = colourReader(map.svg);
  const plasma = colourScale('plasma', [0, 1000]);
  depthBlindZone.forEach((depth, at) => {
    const index = { scan: Math.floor(at / 49), ray: at % 49 };
    const [place] = map.placeOf(index);
    expect(map.rayAt(place)).toEqual(index);
    expect(colourAt(place)).toEqual(Number.isNaN(depth) ? SEA : plasma.channelsOf(plasma.shadeOf(depth)));
  });
  expect(wordsOf(map.svg)).toEqual(expect.arrayContaining(['179.0', '180.0', '−179.0']));
});

test("an orbit's map is the world, in a small file", async () => {
  const phase = (at) => (2 * Math.PI * Math.floor(at / 49)) / 8000;
  const values = (valueAt) => Float32Array.from({ length: 8000 * 49 }, (_, at) => valueAt(at));
  const swath = {
    firstScan: 0,
    latitude: values((at) => 64 * Math.sin(phase(at)) + 0.045 * (at % 49)),
    longitude: values((at) => 54 * phase(at) - 170),
    depthBlindZone: values((at) => (at * 7919) % 3000),
  };
  const { svg } = await drawSwathMap(swath, options);
  expect(wordsOf(svg)).toEqual(expect.arrayContaining(['−180', '180']));
  expect(svg.length).toBeLessThan(400_000);
});

test.each([
  ['Queensland', [150, -27], [155, -27]],
  ['Chukotka', [-178, 67], [179, 61]],
  ['Antarctica', [0, -80], [0, -60]],
  ['the Atlantic', [-60, -10], [-20, -10]],
])('a map of %s has land and sea in their places', async (_, ashore, afloat) => {
  const region = regionAround([ashore[0], afloat[0]], [ashore[1], afloat[1]]);
  const map = await mapFrame({ x: 0, y: 0, ...size }, region);
  const colourAt = colourReader(svgDocument(size, 'map', map.ground));
  expect([ashore, afloat].map((place) => colourAt(map.project(...place)))).toEqual([LAND, SEA]);
});

test('a raster keeps what lies outside its box out of the other rows', () => {
  const raster = new Raster({ x: 10, y: 10, width: 20, height: 20 }, colourScale('viridis', [0, 1]));
  raster.rectangle([20, -50], [90, 20], 5);
  const colourAt = colourReader(svgDocument(size, 'raster', raster.toSvg()));
  expect(colourAt([25, 15])).toEqual([253, 231, 37]);
  for (const clear of [
    [15, 15],
    [25, 25],
    [35, 15],
  ])
    expect(colourAt(clear)).toEqual([255, 255, 255]);
});
