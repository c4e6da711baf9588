/** The paper's Fig. 1, with the heights of its Fig. 3. */
import { scaleLinear } from 'd3-scale';
import { ClutterCase } from '../routine/flags.js';
import { echoUnit } from './echo.js';
import { BAND_NAMES, type Figure, type FigureOptions, layOut } from './figure.js';
import {
  AXIS_HEIGHT,
  bottomAxis,
  frameOf,
  HEIGHT_LABEL,
  notice,
  outline,
  type Span,
  sideAxis,
  spanOf,
  topAxis,
} from './frame.js';
import { swatch } from './keys.js';
import { describePlace } from './places.js';
import { curvesOf } from './profile-curves.js';
import { markHeights, marksWidth } from './profile-marks.js';
import type { DrawnRay } from './rays.js';
import { clipped, element } from './svg.js';

const POWER_LABELS = { dBm: 'received power (dBm)', dBZ: 'reflectivity plus noise (dBZ)' };
const BLIND = '#ececec';

/** Shown above the highest mark and below the surface, in metres along the beam. */
const [ABOVE, BELOW] = [3000, 1000];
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
  const hasTopAxis = units === 'db' && Math.min(width, height) >= ROOMY;
  const { room: box, finish } = layOut(options, {
    title,
    keys: [...curves.map(({ key }) => key), swatch('Blind zone', BLIND)],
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
  const layers = curves.toReversed().map(({ draw }) => draw(frame));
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
  return [
    Math.max(1, highest - Math.round(ABOVE / binSize)),
    Math.min(binCount, lowest + Math.round(BELOW / binSize)),
  ];
}

function titleOf(ray: DrawnRay): string {
  const place = Number.isNaN(ray.latitude + ray.longitude) ? '' : ` (${describePlace(ray)})`;
  const kind = ray.isMissing ? '' : `: Case ${ray.clutterCase === ClutterCase.rain ? 'A' : 'B'}`;
  return `Scan ${ray.scan}, ray ${ray.ray}${place}${kind}`;
}
