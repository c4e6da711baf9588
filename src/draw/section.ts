/** A vertical cut through the swath, along the track or across it. */
import { geoDistance } from 'd3-geo';
import { EARTH_RADIUS } from '../granule/scan-geometry.js';
import { colourScale } from './colours.js';
import { type Figure, type FigureOptions, roomIn } from './figure.js';
import { AXIS_WIDTH, bottomAxis, frameOf, heading, notice, outline, sideAxis, spanOf } from './frame.js';
import { COLOUR_BAR_WIDTH, colourBar, drawLine, type LineKind, legend } from './keys.js';
import { Raster } from './raster.js';
import type { DrawnRay, RayIndex } from './rays.js';
import { type HeightLine, LINES, thinned } from './section-lines.js';
import { clipped, element, type Point, svgDocument } from './svg.js';

/** In dB above noise. It is fixed, so that figures can be compared; only the surface is stronger. */
const POWER = colourScale('viridis', [0, 50]);

/** Shown below the lowest ground and above the highest bottom, in metres. */
const [BELOW, ABOVE] = [600, 3500];

const BLANK = '#dedede';
const NO_DATA: LineKind = { label: 'No data', strokes: [{ stroke: BLANK, 'stroke-width': 11 }] };

/** `rays` are evenly spaced in `along`, and there is at least one. */
export function drawSection(rays: DrawnRay[], along: keyof RayIndex, options: FigureOptions): Figure {
  const { width, height } = options;
  const present = rays.filter((ray) => !ray.isMissing);
  const lines = LINES.filter((line) => present.some((ray) => Number.isFinite(line.heightOf(ray))));
  const heights = present.flatMap((ray) => [ray.terrainHeight, ray.heightClutterFreeBottom]);
  const [lowest, highest] = spanOf(heights) ?? [0, 0];
  const [floor, ceiling] = [lowest - BELOW, 1000 * Math.ceil((highest + ABOVE) / 1000)];
  const hasBlank = rays.some((ray) => hasGap(ray, floor, ceiling));
  const key = legend(hasBlank ? [...lines, NO_DATA] : lines, width - AXIS_WIDTH - 10);
  const box = roomIn(options, COLOUR_BAR_WIDTH, key.height);
  const step = rays.length > 1 ? rays[1][along] - rays[0][along] : 1;
  const start = rays[0][along] - step / 2;
  const { x, y } = frameOf(box, [start, start + step * rays.length], [floor / 1000, ceiling / 1000]);
  const sides = (ray: DrawnRay): number[] => [x(ray[along] - step / 2), x(ray[along] + step / 2)];

  const raster = new Raster(box, POWER);
  for (const ray of present) {
    const [left, right] = sides(ray);
    const edge = (bin: number): number => y(ray.heightOf(bin + 0.5) / 1000);
    ray.power.forEach((power, above) => {
      raster.rectangle([left, edge(above)], [right, edge(above + 1)], power);
    });
  }
  // Lines go in steps, as the cells do, so that a ray between two missing ones still shows.
  const steps = (line: HeightLine): Point[] =>
    rays.flatMap((ray) =>
      sides(ray).map((side): Point => [side, ray.isMissing ? Number.NaN : y(line.heightOf(ray) / 1000)]),
    );
  const title =
    along === 'ray'
      ? `Across the track at scan ${rays[0].scan}`
      : `Along the track at ray ${rays[0].ray}${step > 1 ? `, one scan in ${step}` : ''}`;
  const svg = svgDocument(
    options,
    title,
    heading(options, title, options.subtitle),
    element('rect', { ...box, fill: BLANK }),
    present.length > 0 ? raster.toSvg() : notice(box, 'These rays hold no data'),
    clipped(box, ...lines.map((line) => drawLine(steps(line), thinned(line, box.width / rays.length)))),
    outline(box),
    bottomAxis(box, x, { label: axisLabel(rays, along, step), isWhole: true }),
    sideAxis('left', box, y, { label: box.height > 190 ? 'Height above the ellipsoid (km)' : 'Height (km)' }),
    colourBar(box, POWER, box.height > 140 ? 'Power above noise (dB)' : 'Above noise (dB)', true),
    key.at([box.x, height - key.height]),
  );
  return {
    svg,
    rayAt([across, down]) {
      const found = rays[Math.floor((x.invert(across) - start) / step)];
      return found && down >= box.y && down <= box.y + box.height
        ? { scan: found.scan, ray: found.ray }
        : undefined;
    },
    placeOf: (index) => [
      [x(index[along]), box.y],
      [x(index[along]), box.y + box.height],
    ],
  };
}

function hasGap({ isMissing, power, heightOf }: DrawnRay, floor: number, ceiling: number): boolean {
  const isShown = (bin: number): boolean => heightOf(bin) > floor && heightOf(bin) < ceiling;
  return (
    isMissing ||
    isShown(power.length + 1) ||
    power.some((value, above) => Number.isNaN(value) && isShown(above + 1))
  );
}

function axisLabel(rays: DrawnRay[], along: keyof RayIndex, step: number): string {
  const name = along === 'ray' ? 'Ray number' : 'Scan number';
  const gaps = rays
    .slice(1)
    .map((ray, before) =>
      geoDistance([ray.longitude, ray.latitude], [rays[before].longitude, rays[before].latitude]),
    )
    .filter(Number.isFinite)
    .sort((a, b) => a - b);
  const kilometres = (gaps[gaps.length >> 1] * EARTH_RADIUS) / 1000 / step;
  return gaps.length > 0 ? `${name} (${kilometres.toFixed(1)} km apart)` : name;
}
