// Each rule of precipitation and of the bins' flags, on a made-up ray of Level 2A over level ground. The noise is
// 18.5 dBZ. At 10 degrees the bottom is near bin 168, and the nadir's echo arrives near bin 129.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { toBottoms } from '../../src/output/bottoms.js';
import { toFlaggedProfiles, toPrecipitation } from '../../src/output/precipitation.js';
import { SLOTS } from '../../src/routine/answer.js';
import { Encoding } from '../../src/routine/batch.js';
import { runOnce } from '../../src/routine/engine.js';
import { BinFlag, RateFlag } from '../../src/routine/flags.js';
import { defaultParameters, toKernelSettings } from '../../src/routine/parameters.js';
import { Extra, RetrievalField } from '../../src/routine/precipitation/extras.js';
import { runReference } from '../../src/routine/reference.js';
import { openEngines } from '../support/engines.js';

const { onEngines } = await openEngines();
const [BINS, AT_NOISE] = [176, -28888];
const layout = {
  raysPerScan: 1,
  binCount: BINS,
  binSize: 125,
  bandCount: 1,
  bandIndex: 0,
  encoding: Encoding.reflectivity,
  isClutterWeakened: false,
};
const task = { settings: toKernelSettings(defaultParameters, layout) };
const wanted = Extra.precipitation | Extra.rates | Extra.profiles;
const arrays = (values) =>
  Object.fromEntries(Object.entries(values).map(([name, value]) => [name, Float32Array.of(value)]));

/** `echo` gives each bin's dBZ without the clutter. `archive` holds `RetrievalField`s. */
function batchOf(echo, archive = {}, { noise = 18.5, zenith = 10 } = {}) {
  const slab = Float32Array.from({ length: BINS }, (_, at) => {
    const clutter = 60 - 8 * (BINS - 1 - at);
    return Math.max(echo(at + 1) ?? AT_NOISE, clutter > 10 ? clutter : AT_NOISE);
  });
  const place = { latitude: 0, longitude: 0, zenith, range: 413_000, ellipsoidBin: BINS };
  const ground = { terrain: 0, terrainMin: 0, terrainMax: 0, surfaceBin: BINS, saturation: 0 };
  const none = Object.fromEntries(Object.keys(RetrievalField).map((name) => [name, Number.NaN]));
  return {
    layout,
    rayCount: 1,
    fields: arrays({ ...place, ...ground, noise: 60 - noise }),
    slabs: [slab],
    extras: { wanted, retrieval: arrays({ ...none, ...archive }) },
    release() {},
  };
}

/** Also holds the engine to the reference. */
async function solve(engine, echo, archive = {}, options = {}) {
  const batch = batchOf(echo, archive, options);
  const results = await runOnce(engine, batch, task);
  expect(results).toEqual(runReference(batch, task));
  const bottoms = toBottoms(results, task.settings, batch.fields, 125);
  const rays = { layout, geometry: batch.fields, bottoms, wanted, slots: results.subarray(SLOTS) };
  const found = toPrecipitation(
    rays,
    arrays({ rate: 10 ** (archive.archiveRate / 10), reflectivity: archive.archiveReflectivity }),
  );
  const { flagBin } = toFlaggedProfiles(rays);
  return {
    bottom: bottoms.binClutterFreeBottom[0],
    top: found.binEchoTop[0],
    isWet: found.flagPrecip[0] === 1,
    rate: found.precipRateNearSurface[0],
    dBZ: found.zFactorNearSurface[0],
    phase: found.phaseNearSurface[0],
    flags: found.flagPrecipRate[0],
    binsOf: (flag) => [...flagBin.keys()].filter((at) => flagBin[at] === flag).map((at) => at + 1),
  };
}

const layer =
  (first, last, dBZ, otherwise = () => undefined) =>
  (bin) =>
    bin >= first && bin <= last ? dBZ : otherwise(bin);
const rain = (dBZ) => layer(110, BINS, dBZ);
/** 2 mm/h. */
const archiveAt = (archiveBottom, archiveReflectivity, archivePhase = 210) => ({
  archiveBottom,
  archiveReflectivity,
  archivePhase,
  archiveRate: 10 * Math.log10(2),
});

onEngines('precipitation', (engine) => {
  test("is found against the ray's own noise, and not in a spike", async () => {
    const faint = layer(90, 101, 17);
    expect(await solve(engine, faint)).toMatchObject({ isWet: true, top: 90, rate: 0, flags: 0 });
    expect((await solve(engine, faint, {}, { noise: 22 })).isWet).toBe(false);
    expect((await solve(engine, layer(90, 92, 45))).isWet).toBe(false);
  });

  test('is not found in the fading where the stated noise is too low', async () => {
    expect((await solve(engine, layer(1, 160, 12), {}, { noise: 12 })).isWet).toBe(false);
    expect((await solve(engine, layer(90, 160, 12), {}, { noise: 12 })).isWet).toBe(true);
  });

  test("is not found in the nadir's echo, which is marked, though rain hides a weak one", async () => {
    const spot = await solve(engine, layer(127, 131, 35));
    expect(spot.isWet).toBe(false);
    expect(spot.binsOf(BinFlag.sidelobeClutter)).toEqual([127, 128, 129, 130, 131]);
    expect((await solve(engine, layer(146, 150, 35))).isWet).toBe(true);
    expect((await solve(engine, layer(127, 129, 32, rain(28)))).binsOf(BinFlag.sidelobeClutter)).toEqual([]);
  });

  test('has holes, but the base of an echo and a gap in clear air are none', async () => {
    const holesOf = async (echo) => (await solve(engine, echo)).binsOf(BinFlag.hole);
    expect(await holesOf(layer(150, 152, AT_NOISE, rain(25)))).toEqual([150, 151, 152]);
    expect(await holesOf(layer(150, 150, 14, rain(25)))).toEqual([150]);
    expect(await holesOf(layer(110, 145, 25))).toEqual([]);
    expect(await holesOf(layer(90, 91, 20, layer(94, 95, 20)))).toEqual([]);
  });

  test('marks missing bins, and the clutter under the bottom', async () => {
    const { bottom, binsOf } = await solve(engine, layer(1, 2, Number.NaN));
    expect(binsOf(BinFlag.missing)).toEqual([1, 2]);
    expect(binsOf(BinFlag.mainlobeClutter)).toHaveLength(BINS - bottom);
    expect(binsOf(BinFlag.mainlobeClutter)[0]).toBe(bottom + 1);
  });

  test("is the archive's own where the bottoms agree, and the retrieval moves no bottom or flag", async () => {
    const { bottom, top } = await solve(engine, rain(25));
    const same = await solve(engine, rain(25), archiveAt(bottom, 26.125));
    expect(same).toMatchObject({ bottom, top, rate: 2, dBZ: 26.125, phase: 210, flags: RateFlag.carried });
    expect((await solve(engine, () => undefined, archiveAt(160, 30))).isWet).toBe(false);
  });

  test('follows the reflectivity down and up, over a hole', async () => {
    const growing = layer(163, BINS, 25, layer(159, 160, AT_NOISE, rain(20)));
    const down = await solve(engine, growing, archiveAt(156, 20.4));
    expect(down.dBZ).toBeCloseTo(25.5, 0);
    expect(down.rate / 2).toBeCloseTo(10 ** (0.069 * 5), 0);
    expect(down.phase).toBeGreaterThan(210);
    const up = await solve(engine, rain(25), archiveAt(171, 20.4));
    expect(up.bottom).toBeLessThan(171);
    expect(up.rate).toBeGreaterThan(2);
  });

  test('adds the attenuation between the bottoms in rain, and not in snow', async () => {
    const changeOf = async (archive) => (await solve(engine, rain(42), archive)).dBZ - 43;
    const heavy = { archiveRate: 12 };
    expect(await changeOf({ ...archiveAt(156, 43), ...heavy, zeroBin: 150 })).toBeGreaterThan(1);
    expect(await changeOf({ ...archiveAt(156, 43, 80), ...heavy, zeroBin: 177 })).toBeLessThan(0.2);
  });

  test('keeps its rate when it is carried out of a bright band', async () => {
    const band = { meltTop: 153, meltPeak: 156, meltBottom: 160, zeroBin: 153 };
    const echo = layer(155, 157, 33, rain(25));
    const { rate, phase, flags } = await solve(engine, echo, { ...archiveAt(156, 33.3, 150), ...band });
    expect(rate).toBeCloseTo(2, 0);
    expect(phase).toBeGreaterThan(200);
    expect(flags).toBe(RateFlag.carried | RateFlag.melting);
  });

  test("is 0 above an archive's bottom that lay in the clutter", async () => {
    expect(await solve(engine, () => undefined, archiveAt(173, 36))).toMatchObject({ rate: 0, flags: 0 });
  });

  test('is estimated where there is nothing to carry', async () => {
    const { rate, flags } = await solve(engine, rain(25), { zeroBin: 140 });
    expect(rate).toBeCloseTo(1.2, 0);
    expect(flags).toBe(RateFlag.estimated);
    expect((await solve(engine, rain(25))).flags).toBe(RateFlag.estimated | RateFlag.phaseUnknown);
    expect((await solve(engine, rain(48), { zeroBin: 140 })).flags & RateFlag.attenuated).not.toBe(0);
  });

  test('agrees with the reference on any profile and retrieval', async () => {
    const odd = fc.constantFrom(Number.NaN, Number.POSITIVE_INFINITY, -9999.9, AT_NOISE, 1e9, 0);
    const near = (min, max) => fc.oneof({ arbitrary: fc.integer({ min, max }), weight: 6 }, odd);
    const archive = fc.record(
      Object.fromEntries(Object.keys(RetrievalField).map((name) => [name, near(-20, 260)])),
    );
    const runs = fc.array(near(0, 70), { minLength: 60, maxLength: 60 });
    await fc.assert(
      fc.asyncProperty(runs, archive, near(0, 60), async (values, fields, zenith) => {
        await solve(engine, (bin) => values[Math.floor(bin / 3)], fields, { zenith });
      }),
      { numRuns: 80 },
    );
  });
});
