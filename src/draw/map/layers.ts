/** Collects the values that a map can show, and gives each kind of map its title and colours. */
import { FileError } from '../../errors.js';
import { readAnswers } from '../../granule/answers.js';
import type { Granule } from '../../granule/granule.js';
import type { ScanBlock, Scans } from '../../granule/source.js';
import { heightGain } from '../../output/bottoms.js';
import { runBatches, type SolvedBatch } from '../../pipeline/batches.js';
import type { Run } from '../../pipeline/options.js';
import type { Review } from '../../pipeline/review.js';
import { QualityFlag } from '../../routine/flags.js';
import { formatSigned, isBottomShared } from '../../validate/scores.js';
import type { FigureOptions } from '../figure.js';
import type { MapKind } from '../look.js';
import { type Span, spanOf } from '../parts/axes.js';
import { type ColourScale, channelsOf, colourScale } from '../parts/colours.js';
import { type LineKind, swatch } from '../parts/legend.js';

interface Layer {
  title: string;
  /** NaN for a ray that is not drawn. */
  valueAt(ray: number): number;
  colours: ColourScale;
  /** The label of the colour bar. A layer without one names its colours in `keys`. */
  label?: string[];
  keys: LineKind[];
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

  gain({ heightGain, flagPrecipArchive }, shown, { granule, range }) {
    if (!heightGain) throw noGainToMap(granule.name);
    const inRain = shown.filter(
      (ray) => Number(flagPrecipArchive?.[ray]) > 0 && !Number.isNaN(heightGain[ray]),
    );
    const mean = formatSigned(inRain.reduce((sum, ray) => sum + heightGain[ray], 0) / inRain.length);
    const summary = `: mean ${mean.replace('-', '−')} m in rain (${rayCount(inRain.length)})`;
    const subject = isBottomShared(granule)
      ? "Ka's gain over the archive's one bottom for both bands"
      : "Gain over the archive's bottom";
    return {
      title: inRain.length > 0 ? subject + summary : subject,
      valueAt: (ray) => heightGain[ray],
      colours: colourScale('diverging', range ?? spanAboutZero(shown.map((ray) => heightGain[ray]))),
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
};

export function noGainToMap(name: string): FileError {
  const reason = "it lacks the archive's bottom (PRE/binClutterFreeBottom), so it has no gain to map";
  return new FileError(name, `${reason}; give a Level 2A file that holds it`);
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

/** The span holds 98 % of the gains, so that a few rays cannot pale the rest, in steps of 250 m. */
function spanAboutZero(gains: number[]): Span {
  const sizes = Float32Array.from(gains.filter(Number.isFinite), Math.abs).sort();
  const limit = 250 * Math.max(2, Math.ceil((sizes[Math.floor(0.98 * sizes.length)] ?? 0) / 250));
  return [-limit, limit];
}

/** Whole scans from `firstScan`, one value a ray, as a granule's result holds them. */
export interface SwathResults {
  firstScan: number;
  latitude: Float32Array;
  longitude: Float32Array;
  /** NaN for a ray that is not drawn. */
  depthBlindZone: Float32Array;
  qualityFlag: Int16Array;
  heightGain?: Float32Array;
  flagPrecipArchive?: Int16Array | Float32Array;
}

/** Runs the routine on `runs` of scans, which are in order. The scans between them stay empty. */
export async function readSwathResults(
  granule: Granule,
  run: Run,
  runs: Scans[],
  review: Review,
): Promise<SwathResults> {
  const swath = emptySwath(granule, [runs[0][0], runs[runs.length - 1][1]]);
  for (const scans of runs) {
    for await (const solved of runBatches(granule, run, scans)) {
      review.add(solved);
      addToSwath(swath, granule, solved);
    }
  }
  return swath;
}

export function emptySwath({ raysPerScan }: Granule, [firstScan, end]: Scans): SwathResults {
  const count = (end - firstScan) * raysPerScan;
  const [latitude, longitude, depthBlindZone] = [count, count, count].map(unknown);
  return { firstScan, latitude, longitude, depthBlindZone, qualityFlag: new Int16Array(count) };
}

export function addToSwath(
  swath: SwathResults,
  granule: Granule,
  { block, bottoms }: SolvedBatch<ScanBlock>,
): void {
  const start = (block.scans[0] - swath.firstScan) * granule.raysPerScan;
  swath.latitude.set(block.latitude, start);
  swath.longitude.set(block.longitude, start);
  swath.depthBlindZone.set(bottoms.depthBlindZone, start);
  swath.qualityFlag.set(bottoms.qualityFlag, start);
  const { archiveBottom, rain = [] } = readAnswers(granule, block.scans);
  if (!archiveBottom) return;
  swath.heightGain ??= unknown(swath.latitude.length);
  swath.heightGain.set(
    heightGain(bottoms.binClutterFreeBottom, archiveBottom, block.zenith, granule.binSize),
    start,
  );
  swath.flagPrecipArchive ??= unknown(swath.latitude.length);
  swath.flagPrecipArchive.set(rain, start);
}

function unknown(count: number): Float32Array {
  return new Float32Array(count).fill(Number.NaN);
}
