/** Draws the page's four figures. */
import { explainRay } from '../../draw/explain.js';
import {
  FIGURE_SIZES,
  type Figure,
  type FigureOptions,
  overpassLine,
  sourceLine,
} from '../../draw/figure.js';
import { drawSwathMap } from '../../draw/map/map.js';
import type { Point, Size } from '../../draw/parts/svg.js';
import { scansShown } from '../../draw/plot.js';
import { drawProfile } from '../../draw/profile.js';
import { type DrawnRay, longestIn, type RayIndex } from '../../draw/rays.js';
import { drawSection } from '../../draw/section.js';
import { MainlobeError } from '../../errors.js';
import type { Scans } from '../../granule/source.js';
import { PANELS, type Panel, type View, type ViewRequest } from '../protocol.js';
import type { Analysis, Nearby } from './analysis.js';
import { inTurn } from './cache.js';

/** `shows` tells apart the figures that one panel can have. */
interface Plan {
  shows: unknown[];
  draw(size: Size): Figure | Promise<Figure>;
}

/** The linked figures of an analysis. Each is drawn again only when what it shows has changed. */
export class Panels {
  private readonly drawn = new Map<Panel, { key: string; figure: Figure }>();

  constructor(readonly analysis: Analysis) {}

  async show(request: ViewRequest): Promise<View> {
    const { index, sizes } = request;
    const { granule, run } = this.analysis;
    const nearby = await this.analysis.around(index);
    const plans = this.plans(nearby, request);
    const panels: View['panels'] = {};
    for (const panel of PANELS) {
      // The other figures need not wait for the whole granule.
      if (panel === 'map' && !request.isZoomed && !this.analysis.result) continue;
      const key = JSON.stringify([plans[panel].shows, sizes[panel]]);
      const earlier = this.drawn.get(panel);
      const figure = earlier?.key === key ? earlier.figure : await plans[panel].draw(sizes[panel]);
      this.drawn.set(panel, { key, figure });
      panels[panel] = { svg: figure.svg, place: figure.placeOf?.(index) };
    }
    // The figures of a granule that was closed meanwhile must not reach the page.
    run.signal?.throwIfAborted();
    return { panels, explanation: explainRay(nearby.inScan[index.ray], granule, run) };
  }

  rayAt(panel: Panel, point: Point): RayIndex | undefined {
    return this.drawn.get(panel)?.figure.rayAt?.(point);
  }

  /** At the size that `mainlobe plot` gives it, whatever the window's. */
  async forSaving(panel: Panel, request: ViewRequest): Promise<string> {
    const nearby = await this.analysis.around(request.index);
    const plans = this.plans(nearby, request, { isSaved: true });
    const size = FIGURE_SIZES[panel === 'along' || panel === 'across' ? 'section' : panel];
    return (await plans[panel].draw(size)).svg;
  }

  private plans(
    nearby: Nearby,
    { index, isZoomed, look }: ViewRequest,
    { isSaved = false } = {},
  ): Record<Panel, Plan> {
    const { analysis } = this;
    const { granule, run } = analysis;
    const { map, mapRange, ...echo } = look;
    const about = (scans: Scans): Pick<FigureOptions, 'granule' | 'run' | 'subtitle'> => ({
      granule,
      run,
      subtitle: isSaved ? sourceLine(granule, run, scans) : overpassLine(granule, scans),
    });
    // On the page the mark is laid over the figure, so that it follows the pointer without a redraw.
    const marked = isSaved ? index : undefined;
    const { inScan, inTrack } = nearby;
    const section = (rays: DrawnRay[], along: keyof RayIndex, size: Size): Figure => {
      const inBox = longestIn(look.bbox, rays);
      const shown = inBox.length > 0 ? inBox : rays;
      const subject = about([shown[0].scan, shown[shown.length - 1].scan + 1]);
      return drawSection(shown, along, { ...subject, ...echo, ...size }, marked);
    };
    return {
      map: {
        shows: [isZoomed && nearby.scans, map, mapRange, look.bbox],
        draw: async (size) => {
          const swath = isZoomed ? nearby.swath : { ...(await analysis.process()).result, firstScan: 0 };
          const runs = isZoomed ? [nearby.scans] : scansShown(granule, look);
          const subject = about([runs[0][0], runs[runs.length - 1][1]]);
          const options = { ...subject, ...look, range: mapRange, ...size };
          try {
            return await inTurn(() => drawSwathMap(swath, options));
          } catch (error) {
            // Relief needs more of the DEM than the swath did, such as tiles that the server cannot fetch.
            if (!(error instanceof MainlobeError && run.dem)) throw error;
            const subtitle = [subject.subtitle, `No relief: ${error.message}`].filter(Boolean).join('. ');
            return drawSwathMap(swath, { ...options, subtitle, run: { ...run, dem: undefined } });
          }
        },
      },
      profile: {
        shows: [index, echo],
        draw: (size) =>
          drawProfile(inScan[index.ray], { ...about([index.scan, index.scan + 1]), ...echo, ...size }),
      },
      along: { shows: [nearby.scans, index.ray, echo], draw: (size) => section(inTrack, 'scan', size) },
      across: { shows: [index.scan, echo], draw: (size) => section(inScan, 'ray', size) },
    };
  }
}
