import { readAnswers } from '../granule/answers.js';
import type { Granule } from '../granule/granule.js';
import { baseName } from '../io/text.js';
import type { Method } from '../routine/parameters.js';
import { AXIS_HEIGHT, AXIS_WIDTH, HEADING_HEIGHT } from './frame.js';
import type { RayIndex } from './rays.js';
import type { Box, Point, Size } from './svg.js';

export interface Figure {
  /** A whole SVG document. */
  svg: string;
  /** The ray that is drawn at a point. */
  rayAt?(point: Point): RayIndex | undefined;
  /** Where a ray is drawn: the two ends of a column, or one place twice. */
  placeOf?(index: RayIndex): [Point, Point] | undefined;
}

export interface FigureOptions extends Size {
  granule: Pick<Granule, 'raysPerScan' | 'binCount' | 'binSize' | 'powerUnit'>;
  subtitle?: string;
}

const TITLE_HEIGHT = 30;

/** Of a figure that is saved. */
export const FIGURE_SIZES = {
  map: { width: 820, height: 620 },
  section: { width: 820, height: 420 },
  profile: { width: 600, height: 560 },
} satisfies Record<string, Size>;

/** Says what the data are and how they were processed, for a figure that has to stand alone. */
export function sourceLine(granule: Granule, method: Method): string {
  const { name, product, version, swath, band } = granule;
  const what = readAnswers(granule, [0, 1]).trueBottom
    ? `Simulated ${product}`
    : `${product} ${version}`.trim();
  return `${what}, ${swath}, ${band === 'ku' ? 'Ku' : 'Ka'} band, ${method} method · ${baseName(name)}`;
}

/** The room for a figure's frame, inside its heading, its axes, `right` pixels and a legend. */
export function roomIn({ width, height, subtitle }: FigureOptions, right: number, legendHeight = 0): Box {
  const y = subtitle === undefined ? TITLE_HEIGHT : HEADING_HEIGHT + 2;
  return {
    x: AXIS_WIDTH,
    y,
    width: width - AXIS_WIDTH - right,
    height: height - y - AXIS_HEIGHT - legendHeight,
  };
}
