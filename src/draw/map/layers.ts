/** Gives each kind of map its title, its colours and its marks. */
import { scaleLinear } from 'd3-scale';
import { readAnswers } from '../../granule/answers.js';
import { hasRates, retrievalReader } from '../../granule/retrieval.js';
import { QualityFlag } from '../../routine/flags.js';
import { formatSigned, isBottomShared } from '../../validate/scores.js';
import type { FigureOptions } from '../figure.js';
import { type MapKind, RAIN_MAPS } from '../look.js';
import { spanOf } from '../parts/axes.js';
import {
  CHANGE_COLOURS,
  type ColourScale,
  channelsOf,
  colourScale,
  logColourScale,
} from '../parts/colours.js';
import { type LineKind, swatch } from '../parts/legend.js';
import { FAINT_INK } from '../parts/svg.js';
import { type SymbolKind, symbolKind } from '../parts/symbols.js';
import type { SwathResults } from './swath.js';

interface Layer {
  title: string;
  /** NaN for a ray that is not drawn. */
  valueAt(ray: number): number;
  colours: ColourScale;
  /** The label of the colour bar. A layer without one names its colours in `keys`. */
  label?: string[];
  keys: LineKind[];
  /** Symbols and the rays that get them, the most important first. */
  marks?: { kind: SymbolKind; rays: number[] }[];
  /** Rays that have no value on the scale, but a colour and a key of their own. */
  apart?: { label: string; colour: string; holds(ray: number): boolean };
  /** The key of the rays that hold data but have no value. They are drawn as a veil. */
  veil?: string;
}

/** `shown` are the rays that hold data and lie on the map. */
type LayerMaker = (swath: SwathResults, shown: number[], options: FigureOptions) => Layer;

export const LAYERS: Record<MapKind, LayerMaker> = {
  depth({ depthBlindZone }, shown, { range }) {
    const valueAt = (ray: number): number => depthBlindZone[ray] / 1000;
    const [, deepest] = spanOf(shown.map(valueAt)) ?? [0, 0];
    return {
      title: 'Depth of the blind zone',
      valueAt,
      colours: colourScale('plasma', range ?? [0, Math.max(1, Math.min(4, Math.ceil(2 * deepest) / 2))]),
      label: ['Bottom above the surface peak (km)', 'Above the surface peak (km)', 'Depth (km)'],
      keys: [],
    };
  },

  gain({ heightGain = NONE, flagPrecipArchive }, shown, { granule, range }) {
    const inRain = shown.filter(
      (ray) => Number(flagPrecipArchive?.[ray]) > 0 && !Number.isNaN(heightGain[ray]),
    );
    const mean = signed(inRain.reduce((sum, ray) => sum + heightGain[ray], 0) / inRain.length);
    const summary = `: mean ${mean} m in rain (${rayCount(inRain.length)})`;
    const limit = 250 * Math.max(2, Math.ceil(usualSize(shown.map((ray) => heightGain[ray])) / 250));
    const subject = isBottomShared(granule)
      ? "Ka's gain over the archive's one bottom for both bands"
      : "Gain over the archive's bottom";
    return {
      title: inRain.length > 0 ? subject + summary : subject,
      valueAt: (ray) => heightGain[ray],
      colours: colourScale('diverging', range ?? [-limit, limit]),
      label: ['Gain (m): positive where mainlobe sees lower', 'Gain (m): + sees lower', 'Gain (m)'],
      keys: [],
    };
  },

  flags({ qualityFlag }, shown) {
    const counted = Object.entries(QualityFlag)
      .filter(([, flag]) => flag !== QualityFlag.missingRay)
      .map(([name, flag], index) => ({
        label: `${inWords(name)} (${flag})`,
        flag,
        shade: 1 + (index % (FLAG_COLOURS.length - 1)),
        count: shown.filter((ray) => qualityFlag[ray] & flag).length,
      }))
      .filter(({ count }) => count > 0);
    const rarestFirst = counted.toSorted((a, b) => a.count - b.count);
    const none = { label: 'no flag', shade: 0, count: shown.filter((ray) => qualityFlag[ray] === 0).length };
    return {
      title: 'Quality flags',
      valueAt: (ray) => rarestFirst.find(({ flag }) => qualityFlag[ray] & flag)?.shade ?? 0,
      colours: {
        span: [0, FLAG_COLOURS.length],
        shadeOf: (shade) => shade,
        channelsOf: (shade) => channelsOf(FLAG_COLOURS[shade] ?? FLAG_COLOURS[0]),
      },
      keys: [none, ...counted]
        .filter(({ count }) => count > 0)
        .map(({ label, shade, count }) => swatch(`${label}: ${rayCount(count)}`, FLAG_COLOURS[shade])),
    };
  },

  rate(swath, _, { range = [0.1, 50] }) {
    const rateAt = nearSurface(swath, swath.precipRateNearSurface);
    return {
      title: 'Precipitation rate at the clutter-free bottom',
      valueAt: (ray) => rateAt(ray) || Number.NaN,
      colours: (range[0] > 0 ? logColourScale : colourScale)('nearSurface', range),
      label: ['Near-surface precipitation rate (mm/h)', 'Rate (mm/h)'],
      keys: [],
      apart: { label: 'Echo aloft only: rate 0', colour: '#d8b9a0', holds: (ray) => rateAt(ray) === 0 },
      veil: 'No precipitation',
    };
  },

  dbz(swath, _, { range = [10, 50] }) {
    return {
      title: 'Reflectivity at the clutter-free bottom',
      valueAt: nearSurface(swath, swath.zFactorNearSurface),
      colours: colourScale('nearSurface', range),
      label: [
        'Near-surface reflectivity, corrected for attenuation (dBZ)',
        'Corrected reflectivity (dBZ)',
        'dBZ',
      ],
      keys: [],
      veil: 'No echo at the bottom',
    };
  },

  change(swath, shown, { range }) {
    const { precipRateNearSurface: ours = NONE, precipRateNearSurfaceArchive: theirs = NONE } = swath;
    const { flagPrecip: ourFlag = NONE, flagPrecipArchive: theirFlag = theirs } = swath;
    const isWet = (ray: number): boolean => ourFlag[ray] > 0 || theirFlag[ray] > 0;
    const valueAt = (ray: number): number => (isWet(ray) ? ours[ray] - theirs[ray] : Number.NaN);
    const paired = shown.filter((ray) => !Number.isNaN(valueAt(ray)));
    const [sum, theirSum] = [ours, theirs].map((rates) =>
      paired.reduce((total, ray) => total + rates[ray], 0),
    );
    const summary = `: total ${signed(100 * (sum / theirSum - 1), 1)} % (${rayCount(paired.length)} that either flags)`;
    const changes = paired.map(valueAt);
    const [, limit] = scaleLinear([0, Math.max(0.5, usualSize(changes))], [0, 1])
      .nice(2)
      .domain();
    const onlyOurs = shown.filter((ray) => ourFlag[ray] > 0 && theirFlag[ray] === 0);
    const onlyTheirs = shown.filter((ray) => ourFlag[ray] === 0 && theirFlag[ray] > 0);
    return {
      title: `Change in the near-surface rate against the archive${theirSum > 0 ? summary : ''}`,
      valueAt,
      colours: colourScale('change', range ?? [-limit, limit]),
      label: ["Our rate less the archive's (mm/h)", 'Change (mm/h)'],
      keys: [
        ...changeKey(
          'Gains',
          changes.filter((change) => change > 0),
          CHANGE_COLOURS.gain,
        ),
        ...changeKey(
          'Losses',
          changes.filter((change) => change < 0),
          CHANGE_COLOURS.loss,
        ),
      ],
      marks: [
        {
          kind: symbolKind(`Found only by mainlobe: ${rayCount(onlyOurs.length)}`, 'ring', '#000'),
          rays: onlyOurs,
        },
        {
          kind: symbolKind(`Only by the archive: ${rayCount(onlyTheirs.length)}`, 'cross', FAINT_INK),
          rays: onlyTheirs,
        },
      ],
      veil: 'Dry in both',
    };
  },
};

/** Why a granule has no such map, and what to do. Nothing if it has one. */
export function whyNoMap(kind: MapKind, granule: FigureOptions['granule']): string | undefined {
  const remedy = 'give a Level 2A file that holds it';
  if (kind === 'gain' && !readAnswers(granule, [0, 0]).archiveBottom)
    return `it lacks the archive's bottom (PRE/binClutterFreeBottom), so it has no gain to map; ${remedy}`;
  if (RAIN_MAPS.includes(kind) && !hasRates(granule)) {
    return granule.level === '1B'
      ? 'Level 1B holds received power, so it has no reflectivity or rate to map; give the Level 2A file'
      : 'near-surface values are found only for Ku, so Ka has none to map; choose the Ku band';
  }
  if (kind === 'change' && !retrievalReader(granule)([0, 0]).rate)
    return `it lacks the archive's rate (SLV/precipRateNearSurface), so it has no change to map; ${remedy}`;
  return undefined;
}

/** Stands for a result that the run did not give. Its rays are not drawn. */
const NONE = new Float32Array(0);

/** The near-surface values of the rays that we flag, and of those that carry a rate from the archive's alone. */
function nearSurface(
  { flagPrecip = NONE, precipRateNearSurface: rate = NONE }: SwathResults,
  values: ArrayLike<number> = NONE,
): Layer['valueAt'] {
  return (ray) => (flagPrecip[ray] > 0 || rate[ray] > 0 ? values[ray] : Number.NaN);
}

/** Tells of the changes of one sign what the figure would hide: they cancel in the total, and the scale ends early. */
function changeKey(name: string, changes: number[], colour: string): LineKind[] {
  if (changes.length === 0) return [];
  const sum = changes.reduce((total, change) => total + change);
  const largest = changes.reduce((most, change) => (Math.abs(change) > Math.abs(most) ? change : most));
  return [swatch(`${name}: sum ${signed(sum, 1)}, largest ${signed(largest, 1)} mm/h`, colour)];
}

/** With a true minus sign. */
function signed(value: number, decimals?: number): string {
  return formatSigned(value, decimals).replace('-', '−');
}

/** The first colour means no flag. The next eight are Okabe and Ito's, which suit the colour-blind. */
// biome-ignore format: a list of colours
const FLAG_COLOURS = [
  '#cbd8e4', '#d55e00', '#000000', '#f0e442', '#009e73', '#cc79a7', '#56b4e9', '#e69f00', '#0072b2',
  '#6a1b9a', '#e6007e', '#7a4a12', '#8fd744', '#00565e',
];

function inWords(name: string): string {
  return name
    .replace(/[A-Z]/g, ' $&')
    .toLowerCase()
    .replace(/\bdem\b/, 'DEM');
}

function rayCount(count: number): string {
  return `${count} ${count === 1 ? 'ray' : 'rays'}`;
}

/** The size that 98 % of the values keep within. A scale ends there, so that a few rays cannot pale the rest. */
function usualSize(values: number[]): number {
  const sizes = Float32Array.from(values.filter(Number.isFinite), Math.abs).sort();
  return sizes[Math.floor(0.98 * sizes.length)] ?? 0;
}
