// Seeded random batches, straight to the kernels: whatever bits a file may hold, each gives what the reference gives.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { knownRays } from '../../src/gpu/known-rays.js';
import { SLOTS, Slot } from '../../src/routine/answer.js';
import { Encoding, fieldArrays } from '../../src/routine/batch.js';
import { runOnce } from '../../src/routine/engine.js';
import { QualityFlag, RateFlag } from '../../src/routine/flags.js';
import { CELLS_PER_DEGREE, tileKeyAt, UNCOVERED } from '../../src/routine/grids.js';
import { defaultParameters, toKernelSettings } from '../../src/routine/parameters.js';
import { RainSlot } from '../../src/routine/precipitation/extras.js';
import { runReference } from '../../src/routine/reference.js';
import { openEngines } from '../support/engines.js';

const { onEngines } = await openEngines();

/** Returns the results. `toEqual` would take longer than the kernels. */
async function expectReference(engine, batch, task) {
  const expected = runReference(batch, task);
  const found = await runOnce(engine, batch, task);
  expect(found).toHaveLength(expected.length);
  expect(expected.findIndex((value, at) => value !== found[at])).toBe(-1);
  return expected;
}

const bitsOf = (value) => new Int32Array(Float32Array.of(value).buffer)[0];
const CODES = [-28_888, -29_999, -30_000, -32_734, -9999.9, -9999, -9998.99, 9999, -20_000, -19_999];
/** NaNs of both signs, infinities, denormals, zeros, halves that round, and the edges of the integers' reach. */
const ODD_BITS = [
  ...[
    0x7fc00000,
    0xffc00001 | 0,
    0x7f800001,
    0x7f800000,
    0xff800000 | 0,
    1,
    0x007fffff,
    0x80000001 | 0,
    0x80000000 | 0,
  ],
  ...[
    ...CODES,
    0,
    0.125,
    -0.125,
    0.005,
    -0.005,
    327.67,
    327.68,
    2 ** 29 / 100,
    2 ** 29,
    2 ** 17,
    3e38,
    -3e38,
  ].map(bitsOf),
];

const bits = fc.oneof(fc.constantFrom(...ODD_BITS), fc.noBias(fc.integer()));
const damage = (maxLength) =>
  fc.array(fc.tuple(fc.noBias(fc.nat(2 ** 20)), bits), { size: 'max', maxLength });
const draws = fc.record({
  known: fc.nat(2),
  bandIndex: fc.constantFrom(undefined, 0, 1),
  isClutterWeakened: fc.boolean(),
  profile: damage(1500),
  fields: damage(80),
});

function damaged({ batch, task }, { bandIndex, isClutterWeakened, profile, fields: faults }) {
  const bandCount = bandIndex === undefined ? 1 : 2;
  const layout = { ...batch.layout, bandCount, bandIndex: bandIndex ?? 0, isClutterWeakened };
  const [known] = batch.slabs;
  const slab = new known.constructor(known.length * bandCount).map(
    (_, at) => known[Math.floor(at / bandCount)] - (at % bandCount),
  );
  const words = layout.encoding === Encoding.receivedPower ? slab : new Int32Array(slab.buffer);
  for (const [at, value] of profile)
    words[at % words.length] = words === slab && at % 2 ? CODES[at % 9] : value;
  const fields = Object.fromEntries(
    Object.entries(batch.fields).map(([name, values]) => [name, values.slice()]),
  );
  if (layout.encoding === Encoding.reflectivity && !isClutterWeakened) {
    fields.surfaceBin.fill(168);
    fields.noise = fields.noise.map((_, ray) => 10 + ray / 3);
  }
  const extras = structuredClone(batch.extras);
  const arrays = fieldArrays({ ...batch, fields, extras }).map(({ buffer }) => new Int32Array(buffer));
  for (const [at, value] of faults) arrays[at % arrays.length][(at >> 4) % batch.rayCount] = value;
  return [
    { ...batch, layout, fields, extras, slabs: [slab] },
    { ...task, settings: toKernelSettings(defaultParameters, layout) },
  ];
}

/** Three by three tiles of hills round a corner of the grid. No two are alike, and some ground is flat. */
function hillsAround(latitude, longitude) {
  const side = CELLS_PER_DEGREE;
  const tiles = Array.from({ length: 9 }, (_, tile) => {
    const row = side * (88 - latitude + Math.floor(tile / 3));
    const column = side * (((longitude + 539) % 360) + (tile % 3));
    const height = new Int16Array(side * side).map(
      (_, cell) => 600 + 40 * tile + 300 * Math.sin(cell / 400 + tile) + 200 * Math.sin((cell % side) / 3),
    );
    const [boxMin, boxMax] = [-300, 300].map((relief) =>
      height.map((metres, cell) => (cell % 5 ? metres + relief : metres)),
    );
    return [tileKeyAt(row, column), { height, boxMin, boxMax, geoid: UNCOVERED.geoid }];
  });
  return new Map(tiles);
}

const near = fc.noBias(fc.integer({ min: -200, max: 200 })).map((thousandths) => thousandths / 1000);
const scanLines = fc.record({ north: near, east: near, heading: fc.noBias(fc.nat(359)) });

/** Lays the rays' scans through a place near that corner, 2 km from ray to ray. */
function moveTo({ fields, layout }, latitude, longitude, { north, east, heading }) {
  const angle = (heading * Math.PI) / 180;
  const stretch = 1 / Math.cos((latitude * Math.PI) / 180);
  for (let ray = 0; ray < fields.latitude.length; ray++) {
    const along = 0.02 * (((ray % layout.raysPerScan) % 16) - 8);
    fields.latitude[ray] = latitude + north + along * Math.cos(angle) + 0.0003 * (ray % 97);
    fields.longitude[ray] = ((longitude + stretch * (east + along * Math.sin(angle)) + 540) % 360) - 180;
  }
}

onEngines('discs across the seams of tiles', (engine) => {
  test.each([
    [45, 7],
    [0, 180],
    [-66, -180],
    [78, 0],
  ])('at %i N, %i E', async (latitude, longitude) => {
    const [known, grids] = [knownRays('footprint'), hillsAround(latitude, longitude)];
    let fitted = 0;
    const agrees = fc.asyncProperty(draws, scanLines, async (draw, line) => {
      const [batch, task] = damaged(known[draw.known], {
        ...draw,
        profile: draw.profile.slice(0, 200),
        fields: [],
      });
      moveTo(batch, latitude, longitude, line);
      const expected = await expectReference(engine, batch, { ...task, grids });
      for (let at = 0; at < expected.length; at += SLOTS)
        if (!(expected[at + Slot.flags] & (QualityFlag.footprintRejected | QualityFlag.missingRay))) fitted++;
    });
    await fc.assert(agrees, { seed: 20140227, numRuns: 30, endOnFailure: true });
    expect(fitted).toBeGreaterThan(300);
  });
});

onEngines('stored values with NaN, infinities, denormals and codes', (engine) => {
  test.each(['paper', 'footprint'])('%s method', async (method) => {
    const known = knownRays(method);
    let [answered, missing] = [0, 0];
    const agrees = fc.asyncProperty(draws, async (draw) => {
      const [batch, task] = damaged(known[draw.known], draw);
      const expected = await expectReference(engine, batch, task);
      for (let at = 0; at < expected.length; at += SLOTS) {
        if (expected[at + Slot.clutterCase]) answered++;
        else missing++;
      }
    });
    await fc.assert(agrees, { seed: 20140227, numRuns: 300, endOnFailure: true });
    expect(answered).toBeGreaterThan(10_000);
    expect(missing).toBeGreaterThan(300);
  });

  test('precipitation and profiles', async () => {
    const known = knownRays('paper', true);
    let carried = 0;
    const agrees = fc.asyncProperty(draws, async (draw) => {
      const [batch, task] = damaged(known[draw.known], draw);
      const expected = await expectReference(engine, batch, task);
      const perRay = expected.length / batch.rayCount - SLOTS;
      for (let at = batch.rayCount * SLOTS; at < expected.length; at += perRay)
        if (expected[at + RainSlot.rateFlags] & RateFlag.carried) carried++;
    });
    await fc.assert(agrees, { seed: 20140227, numRuns: 150, endOnFailure: true });
    expect(carried).toBeGreaterThan(1000);
  });

  test('profiles of 16 bits that do not fill whole words', async () => {
    const { batch, task } = knownRays('paper')[1];
    const fields = Object.fromEntries(
      Object.entries(batch.fields).map(([name, values]) => [name, values.slice(0, 3)]),
    );
    const slabs = [0, 1, 2].map((ray) => batch.slabs[0].subarray(176 * ray + 1, 176 * (ray + 1)));
    const odd = {
      ...batch,
      layout: { ...batch.layout, raysPerScan: 1, binCount: 175 },
      rayCount: 3,
      fields,
      slabs,
    };
    await expectReference(engine, odd, task);
  });
});
