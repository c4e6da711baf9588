/** What a profile draws against height: the echo in each band, the noise, and the clutter that was predicted. */
import type { EchoUnit } from './echo.js';
import { BAND_NAMES, type FigureOptions } from './figure.js';
import type { Frame, Span } from './frame.js';
import { drawLine, type LineKind, swatch } from './keys.js';
import type { DrawnRay } from './rays.js';
import { element, FAINT_INK, INK, type Point, polyline } from './svg.js';

export interface Curve {
  key: LineKind;
  /** From bin 1, where the axis has to hold them. */
  values?: Float32Array;
  /** The frame's `y` takes bins. */
  draw(frame: Frame): string;
}

const [OTHER_BAND, PREDICTED, MARGIN] = ['#0b7fc7', '#c96a00', '#f7c98b'];

/** Of the bins from `first` to `last`, from the top layer down. */
export function curvesOf(
  ray: DrawnRay,
  unit: EchoUnit,
  [first, last]: Span,
  options: FigureOptions,
): Curve[] {
  const { granule, run } = options;
  const pointsOf = (values: Float32Array, { x, y }: Frame, shift = 0): Point[] =>
    Array.from(values.subarray(first - 1, last), (value, step) => [x(value + shift), y(first + step)]);
  const measured = (label: string, values: Float32Array, stroke: string, width: number): Curve => {
    const key = { label, strokes: [{ stroke, 'stroke-width': width }] };
    const draw = (frame: Frame): string =>
      drawLine(pointsOf(values, frame), key) +
      dots(pointsOf(values, frame), stroke, Math.min(width, (frame.y(1) - frame.y(0)) / 3));
    return { key, values, draw };
  };
  const noise = unit.noiseOf(ray);
  const noiseKey = {
    label: `Noise, ${ray.noise.toFixed(1).replace('-', '−')} ${granule.powerUnit}`,
    strokes: [{ stroke: FAINT_INK, 'stroke-width': 0.8, 'stroke-dasharray': '4 2' }],
  };
  const curves = [measured(BAND_NAMES[granule.band], unit.valuesOf(ray), INK, 1.7)];
  const { otherBand, predictedClutter } = ray;
  if (otherBand?.power.some(Number.isFinite))
    curves.push(measured(BAND_NAMES[otherBand.band], unit.valuesOf(otherBand), OTHER_BAND, 1.1));
  curves.push({
    key: noiseKey,
    draw: ({ x, y }) =>
      drawLine(
        y.range().map((end) => [x(noise), end]),
        noiseKey,
      ),
  });
  if (!predictedClutter) return curves;

  const clutter = predictedClutter.map((value) => value + noise);
  const margin = run.parameters.clutterMargin;
  const key = { label: 'Predicted clutter', strokes: [{ stroke: PREDICTED, 'stroke-width': 1.4 }] };
  const band = (frame: Frame): Point[] =>
    [...pointsOf(clutter, frame), ...pointsOf(clutter, frame, margin).reverse()].filter(([x]) =>
      Number.isFinite(x),
    );
  return [
    ...curves,
    {
      key,
      values: clutter.map((value) => (value > noise ? value + Math.max(0, margin) : Number.NaN)),
      draw: (frame) => drawLine(pointsOf(clutter, frame), key),
    },
    { key: swatch(`Margin, ${margin} dB`, MARGIN), draw: (frame) => polyline(band(frame), { fill: MARGIN }) },
  ];
}

/** They show the bins, and a value whose neighbours have none. */
function dots(points: Point[], fill: string, r: number): string {
  const circles = points
    .filter(([cx]) => Number.isFinite(cx))
    .map(([cx, cy]) => element('circle', { cx, cy, r }));
  return element('g', { fill }, ...circles);
}
