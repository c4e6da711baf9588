// Each rule of the footprint method on a made-up ray over level ground, seen at 18 degrees. Heights count bins
// upward from the ground, and powers are in dB above noise. The clutter is a Gaussian of 4.1 bins and 40 dB, so
// it equals rain of 15 dB at height 14, and the noise at height 18.
import { expect, test } from 'vitest';
import { sourceOf } from '../../src/granule/source.js';
import { runBatches } from '../../src/pipeline/batches.js';
import { resolveRun } from '../../src/pipeline/options.js';
import { QualityFlag, Step } from '../../src/routine/flags.js';
import { terrainFromHeights } from '../../src/terrain/boxes.js';
import { openEngines } from '../support/engines.js';

const { onEngines } = await openEngines();
const [BINS, GROUND] = [200, 176];
/** Cancels the geoid, which is 22 m below the ellipsoid there. */
const dem = terrainFromHeights('level', async () => new Int16Array(14_400).fill(22));

const steady = () => 15;
const none = () => Number.NEGATIVE_INFINITY;
const bump = (centre, peak, under) => (height) => Math.max(under(height), peak - 2 * (height - centre) ** 2);

/** `echo` gives the power of all but the clutter, and `holes` the heights at which nothing is stored. */
async function run(
  engine,
  echo,
  { method = 'footprint', parameters, isClutterWeakened = false, holes = [] } = {},
) {
  const power = Float32Array.from({ length: 2 * BINS }, (_, index) => {
    const height = GROUND - 1 - (index % BINS);
    const clutter = 1e4 * Math.exp(-0.5 * (height / 4.1) ** 2);
    return holes.includes(height)
      ? 0
      : 10 * Math.log10(1 + clutter + (height < 0 ? 0 : 10 ** (echo(height) / 10)));
  });
  const geometry = {
    latitude: 0.3,
    longitude: [20.5, 20.545],
    zenith: [18, 17.3],
    range: 4.2e5,
    raysPerScan: 2,
  };
  const source = sourceOf({
    power,
    binCount: BINS,
    binSize: 125,
    noise: 0,
    ellipsoidBin: GROUND,
    ...geometry,
  });
  const batches = runBatches(
    { ...source, isClutterWeakened },
    resolveRun({ engine, method, dem, parameters }),
  );
  const { bottoms } = (await batches.next()).value;
  await batches.return();
  return {
    height: GROUND - bottoms.binClutterFreeBottom[0],
    step: bottoms.decidedBy[0],
    isSpike: (bottoms.qualityFlag[0] & QualityFlag.spike) !== 0,
  };
}

onEngines('the footprint method', (engine) => {
  test('passes a bright band that lies just above the clutter', async () => {
    const band = bump(21, 24, steady);
    expect((await run(engine, band)).height).toBeLessThanOrEqual(17);
    expect((await run(engine, band)).height).toBeGreaterThanOrEqual(14);
  });

  test('stops at the same rise where the prediction is near enough to explain it', async () => {
    const ridge = bump(16, 24, steady);
    const noClimb = { flankSlope: 1000 };
    expect(await run(engine, ridge, { parameters: noClimb })).toMatchObject({ height: 18, step: Step.rise });
    expect((await run(engine, ridge, { parameters: { ...noClimb, riseWeight: 0 } })).height).toBeLessThan(17);
  });

  test('ends above a spike under clear air, which the paper only flags', async () => {
    const spike = bump(22, 15, none);
    expect(await run(engine, spike)).toEqual({ height: 25, step: Step.spike, isSpike: true });
    const byPaper = await run(engine, spike, { method: 'paper' });
    expect(byPaper.isSpike).toBe(true);
    expect(byPaper.height).toBeLessThan(25);
  });

  test('takes rain that fades upward for no spike', async () => {
    const shallow = (height) => Math.min(15, 2 * (26 - height));
    expect((await run(engine, shallow)).isSpike).toBe(false);
  });

  test.each([false, true])('enters level rain with a sharp top; weakened: %s', async (isClutterWeakened) => {
    const upTo = (top) => (height) => (height <= top ? 25 : none());
    expect(await run(engine, upTo(18), { isClutterWeakened })).toMatchObject({
      height: 12,
      step: Step.shallowRain,
    });
    // Two level bins could be a ridge.
    expect((await run(engine, upTo(13), { isClutterWeakened })).height).toBeGreaterThan(13);
  });

  test('does not end in a hole of weakened clutter', async () => {
    const holed = { isClutterWeakened: true, holes: [15, 16, 17, 18] };
    expect(await run(engine, steady, holed)).toMatchObject({ height: 19, step: Step.hole });
    expect(holed.holes).toContain(
      (await run(engine, steady, { ...holed, parameters: { holeLength: 0 } })).height,
    );
  });

  test('drops its guard over rough ground only in steady rain on weakened clutter', async () => {
    const parameters = { flankSlope: 1000, clutterMargin: 12 };
    const guardUnder = async (echo, isClutterWeakened) =>
      (await run(engine, echo, { isClutterWeakened, parameters: { ...parameters, roughDepth: 0 } })).height -
      (await run(engine, echo, { isClutterWeakened, parameters })).height;
    expect(await guardUnder(steady, true)).toBe(0);
    expect(await guardUnder(steady, false)).toBe(1);
    expect(await guardUnder((height) => 25 - height / 2, true)).toBe(1);
  });

  test('stands above a faint toe on steep ground, but not above rain', async () => {
    const liftUnder = async (echo) =>
      (await run(engine, echo, { isClutterWeakened: true, parameters: { steepRelief: 0 } })).height -
      (await run(engine, echo, { isClutterWeakened: true })).height;
    expect(await liftUnder(() => -5)).toBe(1);
    expect(await liftUnder(steady)).toBe(0);
  });

  test('goes lower into weakened clutter under light echo than under clear air', async () => {
    const [light, clear] = [() => -5, none];
    const weakened = { isClutterWeakened: true };
    expect((await run(engine, light, weakened)).height).toBeLessThan(
      (await run(engine, clear, weakened)).height,
    );
  });
});
