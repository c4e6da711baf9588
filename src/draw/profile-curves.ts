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

const [OTHER_BAND, PREDICTED, MARGIN, NO_ECHO] = ['#0b7fc7', '#c96a00', '#f7c98b', '#8c959f'];

/** Of the bins of `shown`, from the top layer down. */
export function curvesOf(
  ray: DrawnRay,
  unit: EchoUnit,
  shown: Span,
  { granule, run }: FigureOptions,
): Curve[] {
  const { otherBand, predictedClutter } = ray;
  const [band, values, noise] = [BAND_NAMES[granule.band], unit.valuesOf(ray), unit.noiseOf(ray)];
  const other = otherBand?.power.some(Number.isFinite) ? otherBand : undefined;
  const noiseLabel = `${other ? `${band} noise` : 'Noise'}, ${ray.noise.toFixed(1).replace('-', '−')} ${granule.powerUnit}`;
  return [
    measured(band, values, INK, 1.7),
    ...(other ? [measured(BAND_NAMES[other.band], unit.valuesOf(other), OTHER_BAND, 1.1)] : []),
    level(noiseLabel, noise),
    ...noEcho(
      binsOf(shown).filter((bin) => Number.isNaN(values[bin - 1]) && !Number.isNaN(ray.power[bin - 1])),
    ),
    ...(predictedClutter ? predicted(predictedClutter, noise, run.parameters.clutterMargin) : []),
  ];
}

/** Its dots show the bins, and a value whose neighbours have none. */
function measured(label: string, values: Float32Array, stroke: string, width: number): Curve {
  const key = { label, strokes: [{ stroke, 'stroke-width': width }] };
  return {
    key,
    values,
    draw(frame) {
      const points = pointsOf(values, frame);
      const r = Math.min(width, (frame.y(1) - frame.y(0)) / 3);
      const dots = points
        .filter(([cx]) => Number.isFinite(cx))
        .map(([cx, cy]) => element('circle', { cx, cy, r }));
      return drawLine(points, key) + element('g', { fill: stroke }, ...dots);
    },
  };
}

function level(label: string, value: number): Curve {
  const key = { label, strokes: [{ stroke: FAINT_INK, 'stroke-width': 0.8, 'stroke-dasharray': '4 2' }] };
  return {
    key,
    draw: ({ x, y }) =>
      drawLine(
        y.range().map((end) => [x(value), end]),
        key,
      ),
  };
}

/** Bins at noise level have no reflectivity. A strip along the axis tells them from missing ones. */
function noEcho(bins: number[]): Curve[] {
  const key = { label: 'No echo', strokes: [{ stroke: NO_ECHO, 'stroke-width': 5 }] };
  const draw = ({ box, y }: Frame): string =>
    drawLine(
      bins.flatMap((bin) => [bin - 0.5, bin + 0.5, Number.NaN].map((end): Point => [box.x + 2.5, y(end)])),
      key,
    );
  return bins.length > 0 ? [{ key, draw }] : [];
}

function predicted(aboveNoise: Float32Array, noise: number, margin: number): Curve[] {
  const clutter = aboveNoise.map((value) => value + noise);
  const key = { label: 'Predicted clutter', strokes: [{ stroke: PREDICTED, 'stroke-width': 1.4 }] };
  const band = (frame: Frame): Point[] =>
    [...pointsOf(clutter, frame), ...pointsOf(clutter, frame, margin).reverse()].filter(([x]) =>
      Number.isFinite(x),
    );
  return [
    {
      key,
      // Its tails go far below the noise, and are left to run out of the frame.
      values: clutter.map((value) => (value > noise ? value + Math.max(0, margin) : Number.NaN)),
      draw: (frame) => drawLine(pointsOf(clutter, frame), key),
    },
    { key: swatch(`Margin, ${margin} dB`, MARGIN), draw: (frame) => polyline(band(frame), { fill: MARGIN }) },
  ];
}

function pointsOf(values: Float32Array, { x, y }: Frame, shift = 0): Point[] {
  const [bottom, top] = y.domain();
  return binsOf([Math.ceil(top), Math.floor(bottom)]).map((bin) => [x(values[bin - 1] + shift), y(bin)]);
}

function binsOf([first, last]: Span): number[] {
  return Array.from({ length: last + 1 - first }, (_, step) => first + step);
}
