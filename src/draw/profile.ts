/** Draws one ray's echo against height, as in the paper's Fig. 1, with the heights of its Fig. 3 marked. */
import { scaleLinear } from 'd3-scale';
import { ClutterCase } from '../routine/flags.js';
import {
  BAND_NAMES,
  BIN_MARKS,
  type EchoUnit,
  echoUnit,
  type Figure,
  type FigureOptions,
  HEIGHT_COLOURS,
  layOut,
} from './figure.js';
import {
  AXIS_HEIGHT,
  bottomAxis,
  type Frame,
  frameOf,
  HEIGHT_LABEL,
  notice,
  outline,
  type Span,
  sideAxis,
  spanOf,
  topAxis,
} from './parts/axes.js';
import { drawLine, type LineKind, swatch } from './parts/legend.js';
import {
  clipped,
  element,
  FAINT_INK,
  FONT_SIZE,
  INK,
  type Point,
  polyline,
  segment,
  text,
} from './parts/svg.js';
import { type DrawnRay, describePlace } from './rays.js';

const POWER_LABELS = { dBm: 'received power (dBm)', dBZ: 'reflectivity plus noise (dBZ)' };
const BLIND = '#ececec';

/** Shown above the method's highest mark, above the freezing level and below the surface, in metres along the beam. */
const [ABOVE, ABOVE_FREEZING, BELOW] = [3000, 750, 1000];
/** A figure this large has room for a second axis, of the power in the file's own unit. */
const ROOMY = 460;

export function drawProfile(ray: DrawnRay, options: FigureOptions): Figure {
  const { width, height, granule, units = 'db' } = options;
  const unit = echoUnit(options);
  const title = titleOf(ray);
  if (ray.isMissing) {
    const { room, finish } = layOut(options, { title, keys: [], right: marksWidth(width) });
    return { svg: finish(room, notice(room, 'This ray holds no data'), outline(room)) };
  }
  const [first, last] = binsShown(ray, granule);
  const curves = curvesOf(ray, unit, [first, last], options);
  const symbols = binMarks(ray, unit.valuesOf(ray), [first, last]);
  const hasTopAxis = units === 'db' && Math.min(width, height) >= ROOMY;
  const { room: box, finish } = layOut(options, {
    title,
    keys: [...[...curves, ...symbols].map(({ key }) => key), swatch('Blind zone', BLIND)],
    right: marksWidth(width),
    top: hasTopAxis ? AXIS_HEIGHT - 4 : 0,
  });
  const noise = unit.noiseOf(ray);
  const values = curves.flatMap(({ values }) => [...(values?.subarray(first - 1, last) ?? [])]);
  const [least, most] = spanOf([noise, noise + 20, ...values]) ?? [0, 0];
  // The predicted clutter meets its margin below the noise.
  const { range = [Math.max(noise - 16, Math.min(least - 2, noise - 9)), most + 3] } = options;
  const frame = frameOf(box, range, [last + 0.5, first - 0.5]);
  const { x, y } = frame;
  const kilometres = scaleLinear(
    y.domain().map((bin) => ray.heightOf(bin) / 1000),
    y.range(),
  );
  const received = scaleLinear(
    range.map((power) => power + ray.noise),
    x.range(),
  );
  const blindTop = y(ray.binClutterFreeBottom);
  const layers = [...curves.toReversed(), ...symbols].map(({ draw }) => draw(frame));
  return {
    svg: finish(
      box,
      element('rect', { ...box, y: blindTop, height: box.y + box.height - blindTop, fill: BLIND }),
      clipped(box, ...layers),
      markHeights(ray, frame, width),
      outline(box),
      bottomAxis(box, x, { label: unit.label }),
      hasTopAxis
        ? topAxis(box, received, { label: `${BAND_NAMES[granule.band]} ${POWER_LABELS[granule.powerUnit]}` })
        : '',
      sideAxis('left', box, kilometres, { label: HEIGHT_LABEL }),
    ),
  };
}

function binsShown(ray: DrawnRay, { binSize, binCount }: FigureOptions['granule']): Span {
  const marked = [ray.binClutterFreeBottom, ray.binUpperBound, ray.binSurfacePeak];
  const [highest, lowest] = spanOf([...marked, ray.archiveBottom, ray.trueBottom]) ?? [1, binCount];
  const freezing = freezingBin(ray) - Math.round(ABOVE_FREEZING / binSize);
  return [
    Math.max(1, Math.min(highest - Math.round(ABOVE / binSize), Math.round(freezing) || binCount)),
    Math.min(binCount, lowest + Math.round(BELOW / binSize)),
  ];
}

/** Fractional, or NaN. */
function freezingBin({ heightOf, heightZeroDeg }: DrawnRay): number {
  return (heightOf(0) - heightZeroDeg) / (heightOf(0) - heightOf(1));
}

function titleOf(ray: DrawnRay): string {
  const place = Number.isNaN(ray.latitude + ray.longitude) ? '' : ` (${describePlace(ray)})`;
  const kind = ray.isMissing ? '' : `: Case ${ray.clutterCase === ClutterCase.rain ? 'A' : 'B'}`;
  return `Scan ${ray.scan}, ray ${ray.ray}${place}${kind}`;
}

interface Curve {
  key: LineKind;
  /** The values from bin 1, if the axis must be wide enough for them. */
  values?: Float32Array;
  /** The frame's `y` takes bins. */
  draw(frame: Frame): string;
}

const [OTHER_BAND, PREDICTED, MARGIN, NO_ECHO] = ['#0b7fc7', '#c96a00', '#f7c98b', '#8c959f'];

/** Returns the curves for the bins in `shown`, the topmost layer first. */
function curvesOf(ray: DrawnRay, unit: EchoUnit, shown: Span, { granule, run }: FigureOptions): Curve[] {
  const { otherBand, predictedClutter } = ray;
  const [band, values, noise] = [BAND_NAMES[granule.band], unit.valuesOf(ray), unit.noiseOf(ray)];
  const other = otherBand?.power.some(Number.isFinite) ? otherBand : undefined;
  const noiseLabel = `${other ? `${band} noise` : 'Noise'}, ${ray.noise.toFixed(1).replace('-', '−')} ${granule.powerUnit}`;
  return [
    measured(band, values, INK, 1.7),
    ...(other ? [measured(BAND_NAMES[other.band], unit.valuesOf(other), OTHER_BAND, 1.1)] : []),
    noiseLine(noiseLabel, noise),
    ...noEcho(
      binsOf(shown).filter((bin) => Number.isNaN(values[bin - 1]) && !Number.isNaN(ray.power[bin - 1])),
    ),
    ...(predictedClutter ? predicted(predictedClutter, noise, run.parameters.clutterMargin) : []),
  ];
}

/** Each bin gets a dot, so that a value between two gaps still shows. */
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

/** Marks holes and sidelobe bins on the curve. One without an echo, or beyond the axis, is marked at its end. */
function binMarks({ flagBin }: DrawnRay, values: Float32Array, shown: Span): Curve[] {
  return BIN_MARKS.flatMap(([flag, key]) => {
    const bins = binsOf(shown).filter((bin) => flagBin?.[bin - 1] === flag);
    const draw = ({ box, x, y }: Frame): string => {
      const placeOf = (bin: number): number =>
        Math.max(box.x + 9, Math.min(box.x + box.width - 9, x(values[bin - 1]) || 0));
      return key.draw(
        bins.map((bin) => [placeOf(bin), y(bin)]),
        3.2,
      );
    };
    return bins.length > 0 ? [{ key, draw }] : [];
  });
}

function noiseLine(label: string, value: number): Curve {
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

const LABEL_HEIGHT = 15;
/** A figure this wide has room for the paper's symbols beside the names. */
const WIDE = 520;

interface Mark {
  bin: number;
  name: string;
  /** The subscript of the paper's symbol h. */
  subscript?: string;
  colour: string;
  isAnswer?: boolean;
}

/** Room for the labels in a figure of this width. */
function marksWidth(figureWidth: number): number {
  return figureWidth >= WIDE ? 156 : 118;
}

/** Draws the heights that the routine found, with their labels at the right. The frame's `y` takes bins. */
function markHeights(ray: DrawnRay, { box, y }: Frame, figureWidth: number): string {
  const marks: Mark[] = [
    { bin: freezingBin(ray), name: '0 °C', colour: HEIGHT_COLOURS.freezing },
    { bin: ray.binUpperBound, name: 'Upper bound', subscript: 'UB', colour: FAINT_INK },
    { bin: ray.binClutterFreeBottom, name: 'Bottom', colour: '#000', isAnswer: true },
    { bin: ray.archiveBottom, name: 'Archive', colour: HEIGHT_COLOURS.archive },
    { bin: ray.trueBottom, name: 'Truth', colour: HEIGHT_COLOURS.truth },
    { bin: ray.bin10dB, name: 'Search start', subscript: '10dB', colour: FAINT_INK },
    { bin: ray.binFlatTop, name: 'Flat top', subscript: 'MLCTflat', colour: FAINT_INK },
    { bin: ray.binSurfacePeak, name: 'Surface peak', subscript: 'surf', colour: '#8c5a14' },
  ];
  const shown = marks
    .filter(({ bin }) => y(bin) >= box.y && y(bin) <= box.y + box.height)
    .sort((a, b) => a.bin - b.bin);
  const places = spreadOut(
    shown.map(({ bin }) => y(bin)),
    [box.y + 1.5 * LABEL_HEIGHT, box.y + box.height - 0.4 * LABEL_HEIGHT],
  );
  const [edge, right] = [box.x + box.width, figureWidth - 6];
  const drawn = shown.map(({ bin, name, subscript, colour, isAnswer }, index) => {
    const start: Point = [edge, y(bin)];
    const style = {
      y: places[index] + 0.35 * FONT_SIZE,
      fill: colour,
      'font-weight': isAnswer ? 700 : undefined,
    };
    const symbol =
      subscript && figureWidth >= WIDE ? `, h${element('tspan', { dy: 2, 'font-size': 9 }, subscript)}` : '';
    const line = isAnswer
      ? { 'stroke-width': 1.5 }
      : { 'stroke-dasharray': subscript ? '1 3' : '5 3', 'stroke-width': subscript ? 0.8 : 1.2 };
    return (
      segment([box.x, y(bin)], start, { stroke: colour, ...line }) +
      polyline([start, [edge + 12, places[index]]], { stroke: colour, 'stroke-width': 0.8 }) +
      element('text', { x: edge + 15, ...style }, name, symbol) +
      element('text', { x: right, ...style, 'text-anchor': 'end' }, String(Math.round(bin)))
    );
  });
  // The bottom is drawn first, so that the dashes of a mark that shares its bin show on it.
  const answer = drawn.splice(
    shown.findIndex(({ isAnswer }) => isAnswer),
    1,
  );
  const unit = text([right, places[0] - LABEL_HEIGHT], 'bin', { 'text-anchor': 'end', fill: FAINT_INK });
  return [unit, ...answer, ...drawn].join('');
}

/** Moves ascending places apart until labels fit between them, keeping each crowd centred and all within limits. */
function spreadOut(wanted: number[], [top, limit]: Span): number[] {
  // Once the room of earlier labels is subtracted, places need only ascend. Those that do not are averaged.
  const pools: { sum: number; count: number }[] = [];
  wanted.forEach((place, index) => {
    const pool = { sum: place - index * LABEL_HEIGHT, count: 1 };
    for (
      let last = pools.at(-1);
      last && last.sum / last.count > pool.sum / pool.count;
      last = pools.at(-1)
    ) {
      pool.sum += last.sum;
      pool.count += last.count;
      pools.pop();
    }
    pools.push(pool);
  });
  const highest = limit - (wanted.length - 1) * LABEL_HEIGHT;
  return pools
    .flatMap(({ sum, count }) => new Array<number>(count).fill(Math.min(highest, Math.max(top, sum / count))))
    .map((place, index) => place + index * LABEL_HEIGHT);
}
