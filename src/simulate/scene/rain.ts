/** Generates areas of rain, and the profile of each raining ray. */
import { RADIANS } from '../geometry.js';
import { RAYS } from '../radar/instruments.js';
import { hash, levelExceededBy, smoothField } from '../random.js';

export const RAIN_TYPES = ['none', 'stratiform', 'convective', 'shallow'] as const;

/** The precipitation along one ray. Heights are metres above the ellipsoid. */
export interface RainColumn {
  type: (typeof RAIN_TYPES)[number];
  /** The height of the bright band. */
  melting: number;
  /** Unattenuated reflectivity in dBZ. */
  reflectivityAt(height: number): number;
}

/** The rain of a flight, or nothing where a ray is dry. `ground` is the height of the surface under it. */
export type Weather = (scan: number, ray: number, latitude: number, ground: number) => RainColumn | undefined;

/** The threshold for a share of rays is taken from at most this many scans. */
const SAMPLED_SCANS = 2000;

/** The height at which snow melts, on average, in metres. */
export function usualMelting(latitude: number): number {
  return 5200 * Math.cos(latitude * RADIANS) ** 1.2;
}

/** Rain areas tens of kilometres wide that cover `share` of the rays. */
export function generateWeather(seed: number, share: number, scans: number): Weather {
  const field = (salt: number, scan: number, ray: number, width: number): number =>
    smoothField(hash(seed, salt), scan / width, ray / width);
  const wetness = (scan: number, ray: number): number =>
    field(1, scan, ray, 11) + 0.4 * field(2, scan, ray, 3.5);
  const stride = Math.ceil(scans / SAMPLED_SCANS);
  const sample = Float64Array.from({ length: Math.ceil(scans / stride) * RAYS }, (_, index) =>
    wetness(Math.floor(index / RAYS) * stride, index % RAYS),
  );
  const threshold = levelExceededBy(sample, share);

  return (scan, ray, latitude, ground) => {
    if (wetness(scan, ray) <= threshold) return undefined;
    const melting = usualMelting(latitude) + 400 * field(3, scan, ray, 40);
    const strength = 0.5 + 0.5 * field(4, scan, ray, 2.7);
    const depth = 0.5 + 0.5 * field(5, scan, ray, 4.3);
    if (field(6, scan, ray, 1.9) > 0.5) return convective(melting, ground, strength, depth);
    // Shallow rain is common where slopes lift the air, as long as they are below the snow line.
    const isLifted = ground > 200 && ground < melting - 500;
    if (field(7, scan, ray, 6) > (isLifted ? 0.1 : 0.6)) return shallow(melting, ground, strength, depth);
    // In cold air the bright band lies just above the ground, where it looks most like clutter.
    const isCold = field(8, scan, ray, 9) > 0.15;
    const lowBand = ground + 1100 + 700 * field(9, scan, ray, 5);
    return stratiform(isCold ? Math.min(melting, lowBand) : melting, ground, strength, depth);
  };
}

/** Falls by 10 dB in the first 400 m above `top`, and faster beyond. */
const fadeAbove = (height: number, top: number): number =>
  height > top ? 10 * ((height - top) / 400) ** 2 : 0;

/** What melting adds to the reflectivity of stratiform rain, so many metres from the band's peak, in dB. */
const brightBand = (metres: number): number => 8 * Math.exp(-((metres / 280) ** 2));

/** Even rain under a bright band, and snow that weakens upward. */
function stratiform(melting: number, ground: number, strength: number, depth: number): RainColumn {
  const rain = 19 + 19 * strength;
  const snowBase = Math.max(melting, ground);
  const top = snowBase + 2000 + 2500 * depth;
  return {
    type: 'stratiform',
    melting,
    reflectivityAt(height) {
      const snow = Math.min(3, Math.max(0, height - melting) / 150) + Math.max(0, height - snowBase) / 350;
      return rain + brightBand(height - melting) - snow - fadeAbove(height, top);
    },
  };
}

/** A tall core with no bright band, strong enough to hide the surface. */
function convective(melting: number, ground: number, strength: number, depth: number): RainColumn {
  const core = 35 + 19 * strength;
  const coreTop = Math.max(melting, ground + 1000);
  const top = coreTop + 3000 + 5000 * depth;
  return {
    type: 'convective',
    melting,
    reflectivityAt: (height) =>
      core - ((core - 18) * Math.max(0, height - coreTop)) / (top - coreTop) - fadeAbove(height, top),
  };
}

/** Warm rain that grows by up to 8 dB/km toward the ground, and so looks most like clutter. */
function shallow(melting: number, ground: number, strength: number, depth: number): RainColumn {
  const top = ground + 1500 + 1500 * depth;
  const growth = Math.min(0.008, (6 + 16 * strength) / (top - ground));
  return {
    type: 'shallow',
    melting,
    reflectivityAt: (height) => 19 + growth * (top - Math.max(height, ground)) - fadeAbove(height, top),
  };
}

/** One-way attenuation at Ku band, in dB/km. Dry snow absorbs little. */
export function attenuationOf(column: RainColumn, height: number, reflectivity: number): number {
  const liquid = 3.2e-4 * Math.exp(0.077 * Math.LN10 * reflectivity);
  if (height < column.melting + 250) return liquid;
  return liquid * (column.type === 'convective' ? 0.4 : 0.1);
}

/** In mm/h, by power laws that are fitted to the archive's retrievals. The bright band is no heavier rain. */
export function rateOf(column: RainColumn, height: number): number {
  const reflectivity = column.reflectivityAt(height);
  if (column.type === 'convective') return 0.036 * 10 ** (0.0661 * reflectivity);
  const band = column.type === 'stratiform' ? brightBand(height - column.melting) : 0;
  return 0.0214 * 10 ** (0.069 * (reflectivity - band));
}
