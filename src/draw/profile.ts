/** The paper's Fig. 1, with the heights of its Fig. 3. */
import { scaleLinear } from 'd3-scale';
import { wrapDegrees } from '../granule/source.js';
import { ClutterCase } from '../routine/flags.js';
import { type Figure, type FigureOptions, roomIn } from './figure.js';
import { AXIS_WIDTH, bottomAxis, frameOf, heading, notice, outline, sideAxis, spanOf } from './frame.js';
import { drawLine, type LineKind, legend } from './keys.js';
import { MARK_WIDTH, markHeights } from './profile-marks.js';
import type { DrawnRay } from './rays.js';
import { clipped, FAINT_INK, INK, type Point, svgDocument } from './svg.js';

const CLEAN: LineKind = { label: 'Clutter-free', strokes: [{ stroke: INK, 'stroke-width': 2.6 }] };
const CLUTTER: LineKind = { label: 'Clutter', strokes: [{ stroke: INK, 'stroke-width': 0.8 }] };
const NOISE: LineKind = { label: 'Noise level', strokes: [{ stroke: FAINT_INK, 'stroke-dasharray': '5 3' }] };

const POWER_LABELS = { dBm: 'Received power (dBm)', dBZ: 'Measured reflectivity plus noise (dBZ)' };

/** Shown above the highest mark and below the surface, in metres along the beam. */
const [ABOVE, BELOW] = [3500, 1250];

export function drawProfile(ray: DrawnRay, options: FigureOptions): Figure {
  const { width, height, granule } = options;
  const key = legend(ray.isMissing ? [] : [CLEAN, CLUTTER, NOISE], width - AXIS_WIDTH - 10);
  const box = roomIn(options, AXIS_WIDTH, key.height);
  const title = `Scan ${ray.scan}, ray ${ray.ray}${describePlace(ray)}${describeCase(ray)}`;
  const page = (...parts: string[]): Figure => ({
    svg: svgDocument(options, title, heading(options, title, options.subtitle), ...parts, outline(box)),
  });
  if (ray.isMissing) return page(notice(box, 'This ray holds no data'));

  const bottom = ray.binClutterFreeBottom;
  const marked = [bottom, ray.binUpperBound, ray.binSurfacePeak];
  const first = Math.max(1, Math.min(...marked) - Math.round(ABOVE / granule.binSize));
  const last = Math.min(granule.binCount, Math.max(...marked) + Math.round(BELOW / granule.binSize));
  const [least, most] = spanOf([0, 20, ...ray.power.subarray(first - 1, last)]) ?? [0, 0];
  // The curve leaves the right of the frame to the labels of the marks.
  const span = ((most - least + 5) * box.width) / Math.max(box.width / 2, box.width - MARK_WIDTH);
  const left = ray.noise + least - 3;
  const frame = frameOf(box, [left, left + span], [last + 1, first - 0.5]);
  const { x, y } = frame;
  const curve = (from: number, to: number): Point[] =>
    Array.from(ray.power.subarray(from - 1, to), (power, step) => [x(ray.noise + power), y(from + step)]);
  const kilometres = y.domain().map((bin) => ray.heightOf(bin) / 1000);
  const underCurve = scaleLinear([left, ray.noise + most + 2], [box.x, x(ray.noise + most + 2)]);
  const noiseLine = y.range().map((end): Point => [x(ray.noise), end]);
  return page(
    markHeights(ray, frame),
    clipped(
      box,
      drawLine(noiseLine, NOISE),
      drawLine(curve(bottom, last), CLUTTER),
      drawLine(curve(first, bottom), CLEAN),
    ),
    bottomAxis(box, underCurve, { label: POWER_LABELS[granule.powerUnit] }),
    sideAxis('left', box, y, { label: `Range bin (${Math.round(granule.binSize)} m each)`, isWhole: true }),
    sideAxis('right', box, scaleLinear(kilometres, y.range()), { label: 'Height above the ellipsoid (km)' }),
    key.at([box.x, height - key.height]),
  );
}

function describePlace({ latitude, longitude }: DrawnRay): string {
  if (Number.isNaN(latitude + longitude)) return '';
  const part = (degrees: number, sides: string): string =>
    `${Math.abs(degrees).toFixed(2)}°${sides[degrees < 0 ? 1 : 0]}`;
  return ` (${part(latitude, 'NS')} ${part(wrapDegrees(longitude), 'EW')})`;
}

function describeCase({ isMissing, clutterCase }: DrawnRay): string {
  if (isMissing) return '';
  return clutterCase === ClutterCase.rain ? ': Case A (rain)' : ': Case B';
}
