/** Turns the results that follow the bottoms into precipitation and flagged profiles, in physical units. */
import type { Retrieval } from '../granule/retrieval.js';
import { cosineOfZenith, heightOfBin, RADIANS, type RayGeometry, wrapDegrees } from '../granule/source.js';
import { Encoding, type Layout } from '../routine/batch.js';
import { FILL, RateFlag } from '../routine/flags.js';
import { Extra, extraSlots, NOISE_CODE, RAIN_SLOTS, RainSlot } from '../routine/precipitation/extras.js';
import { Phase } from '../routine/precipitation/phase.js';
import { AT_NOISE_LEVEL, MISSING } from '../routine/profile.js';
import type { Bottoms } from './bottoms.js';
import type { FlaggedProfiles, Precipitation } from './result.js';

/** Some solved scans. */
export interface SolvedRays {
  layout: Layout;
  geometry: RayGeometry;
  bottoms: Bottoms;
  /** `Extra` bits, and the results that they added. */
  wanted: number;
  slots: Int16Array;
}

export function toPrecipitation(rays: SolvedRays, retrieval: Retrieval): Precipitation {
  const { layout, geometry, bottoms, wanted, slots } = rays;
  const stride = extraSlots(wanted, layout.binCount);
  const bottom = bottoms.binClutterFreeBottom;
  const flagPrecip = new Int16Array(bottom.length);
  const binEchoTop = new Int16Array(bottom.length).fill(FILL);
  const heightEchoTop = new Float32Array(bottom.length).fill(Number.NaN);
  const phaseNearSurface = new Int16Array(bottom.length);
  for (let ray = 0, at = 0; ray < bottom.length; ray++, at += stride) {
    const [top, phase] = [slots[at + RainSlot.echoTop], slots[at + RainSlot.phase]];
    phaseNearSurface[ray] = phase === MISSING ? FILL : phase;
    if (bottom[ray] === FILL) flagPrecip[ray] = FILL;
    if (top === 0) continue;
    flagPrecip[ray] = 1;
    binEchoTop[ray] = top;
    heightEchoTop[ray] = heightOfBin(geometry, layout.binSize, ray, top);
  }
  const heightZeroDeg = retrieval.zeroHeight ?? freezingLevel(rays, retrieval.zeroBin);
  return {
    flagPrecip,
    binEchoTop,
    heightEchoTop,
    ...placeBottoms(geometry, bottoms.heightClutterFreeBottom, layout.raysPerScan),
    ...(heightZeroDeg && { heightZeroDeg }),
    ...(layout.encoding === Encoding.reflectivity && { phaseNearSurface }),
    ...((wanted & Extra.rates) !== 0 && unpackRates(rays, stride, retrieval)),
    ...(retrieval.phase && { phaseNearSurfaceArchive: toPhases(retrieval.phase) }),
    ...(retrieval.reflectivity && { zFactorNearSurfaceArchive: retrieval.reflectivity }),
    ...(retrieval.rate && { precipRateNearSurfaceArchive: retrieval.rate }),
  };
}

/** The slots hold ratios, to the archive's values where those are carried, and otherwise to 1. */
function unpackRates(
  { bottoms: { binClutterFreeBottom: bottom }, slots }: SolvedRays,
  stride: number,
  retrieval: Retrieval,
): Pick<Precipitation, 'zFactorNearSurface' | 'precipRateNearSurface' | 'flagPrecipRate'> {
  const zFactorNearSurface = new Float32Array(bottom.length).fill(Number.NaN);
  const precipRateNearSurface = new Float32Array(bottom.length);
  const flagPrecipRate = new Int16Array(bottom.length);
  for (let ray = 0, at = 0; ray < bottom.length; ray++, at += stride) {
    const flags = slots[at + RainSlot.rateFlags];
    if (bottom[ray] === FILL) precipRateNearSurface[ray] = Number.NaN;
    if (flags === 0) continue;
    const start = flags & RateFlag.carried ? retrieval : {};
    flagPrecipRate[ray] = flags;
    zFactorNearSurface[ray] = (start.reflectivity?.[ray] || 0) + slots[at + RainSlot.zRatio] / 100;
    precipRateNearSurface[ray] = (start.rate?.[ray] ?? 1) * 10 ** (slots[at + RainSlot.rateRatio] / 1000);
  }
  return { zFactorNearSurface, precipRateNearSurface, flagPrecipRate };
}

/** The archive marks a ray without a phase by 255, and does not always declare that. */
function toPhases(codes: Float32Array): Int16Array {
  const phases = new Int16Array(codes.length);
  for (let ray = 0; ray < codes.length; ray++) phases[ray] = codes[ray] <= Phase.warmest ? codes[ray] : FILL;
  return phases;
}

/** A bin past the last means that the freezing level lies under the ground. */
function freezingLevel({ layout, geometry }: SolvedRays, bins?: Float32Array): Float32Array | undefined {
  return bins?.map((bin, ray) =>
    bin <= layout.binCount ? heightOfBin(geometry, layout.binSize, ray, bin) : Number.NaN,
  );
}

const METRES_PER_DEGREE = 111_195;
/** In metres. A bottom this near to the ray's stated place needs no direction. */
const NO_SHIFT = 25;

/**
 * A bin above the ellipsoid lies nearer to the track than the ray's stated place. The direction is along the scan
 * line, toward the smaller zenith angle. A ray without a neighbour there has none, and so no place.
 */
function placeBottoms(
  { latitude, longitude, zenith }: RayGeometry,
  height: Float32Array,
  raysPerScan: number,
): Pick<Precipitation, 'latitudeClutterFreeBottom' | 'longitudeClutterFreeBottom'> {
  const latitudes = new Float32Array(height.length);
  const longitudes = new Float32Array(height.length);
  for (let ray = 0; ray < height.length; ray++) {
    const place = ray % raysPerScan;
    const before = place > 0 && zenith[ray - 1] >= 0 ? ray - 1 : ray;
    const after = place < raysPerScan - 1 && zenith[ray + 1] >= 0 ? ray + 1 : ray;
    const north = latitude[after] - latitude[before];
    const east = wrapDegrees(longitude[after] - longitude[before]);
    const span = METRES_PER_DEGREE * Math.sqrt(north ** 2 + (east * Math.cos(latitude[ray] * RADIANS)) ** 2);
    const shift = height[ray] * Math.sqrt(1 / cosineOfZenith(zenith[ray]) ** 2 - 1);
    let share = (zenith[after] < zenith[before] ? shift : -shift) / span;
    if (!(span > 0)) share = Math.abs(shift) < NO_SHIFT ? 0 : Number.NaN;
    latitudes[ray] = latitude[ray] + share * north;
    longitudes[ray] = wrapDegrees(longitude[ray] + share * east);
  }
  return { latitudeClutterFreeBottom: latitudes, longitudeClutterFreeBottom: longitudes };
}

export function toFlaggedProfiles({ layout, geometry, wanted, slots }: SolvedRays): FlaggedProfiles {
  const { binCount, binSize, encoding } = layout;
  const { zenith } = geometry;
  const stride = extraSlots(wanted, binCount);
  const values = new Float32Array(zenith.length * binCount);
  const flagBin = new Int8Array(values.length);
  for (let ray = 0, bin = 0; ray < zenith.length; ray++) {
    for (let at = ray * stride + RAIN_SLOTS; at < (ray + 1) * stride; at += 2, bin++) {
      const value = slots[at];
      values[bin] = value === MISSING ? Number.NaN : (value === NOISE_CODE ? AT_NOISE_LEVEL : value) / 100;
      flagBin[bin] = slots[at + 1];
    }
  }
  return {
    [encoding === Encoding.reflectivity ? 'zFactorMeasured' : 'echoPower']: values,
    flagBin,
    heightFirstBin: zenith.map((_, ray) => heightOfBin(geometry, binSize, ray, 1)),
    heightPerBin: zenith.map((angle) => binSize * cosineOfZenith(angle)),
  };
}
