import { baseName } from '../io/text.js';
import type { RayIndex, Subject } from './rays.js';
import type { Point, Size } from './svg.js';

export interface Figure {
  /** A whole SVG document. */
  svg: string;
  /** The ray that is drawn at a point. */
  rayAt?(point: Point): RayIndex | undefined;
  /** Where a ray is drawn: the two ends of a column, or one place twice. */
  placeOf?(index: RayIndex): [Point, Point] | undefined;
}

export interface FigureOptions extends Subject, Size {}

/** The line under a figure's title. The file's name comes only where there is room for much of it. */
export function sourceLine({ granule, method, width }: FigureOptions): string {
  const { name, product, version, swath, band } = granule;
  const what = `${`${product} ${version}`.trim()}, ${swath}, ${band === 'ku' ? 'Ku' : 'Ka'} band, ${method} method`;
  const room = Math.floor((width - 20) / 7.2) - what.length;
  const file = baseName(name);
  if (room < Math.min(30, file.length)) return what;
  const half = Math.floor(room / 2) - 1;
  return `${what} · ${file.length > room ? `${file.slice(0, half)}…${file.slice(-half)}` : file}`;
}
