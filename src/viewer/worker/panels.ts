import { FIGURE_SIZES, type Figure, sourceLine } from '../../draw/figure.js';
import { drawProfile } from '../../draw/profile.js';
import type { RayIndex } from '../../draw/rays.js';
import { drawSection } from '../../draw/section.js';
import type { Point, Size } from '../../draw/svg.js';
import { drawSwathMap, type SwathDepths } from '../../draw/swath-map.js';
import { PANELS, type Panel, type View, type ViewRequest } from '../protocol.js';
import type { Analysis, Nearby } from './analysis.js';
import { explainRay } from './explain.js';

/** `shows` tells apart the figures that one panel can have. */
interface Plan {
  shows: string;
  draw(size: Size): Figure | Promise<Figure>;
}

/** The linked figures of an analysis. Each is drawn again only when what it shows has changed. */
export class Panels {
  private readonly drawn = new Map<Panel, { key: string; figure: Figure }>();

  constructor(readonly analysis: Analysis) {}

  async show(request: ViewRequest): Promise<View> {
    const { index, sizes } = request;
    const { granule } = this.analysis;
    const nearby = await this.analysis.around(index.scan);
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
    const ray = nearby.rays[(index.scan - nearby.scans[0]) * granule.raysPerScan + index.ray];
    return { panels, explanation: explainRay(ray, granule) };
  }

  rayAt(panel: Panel, point: Point): RayIndex | undefined {
    return this.drawn.get(panel)?.figure.rayAt?.(point);
  }

  /** At the size that `mainlobe plot` gives it, whatever the window's. */
  async forSaving(panel: Panel, request: ViewRequest): Promise<string> {
    const { granule, run } = this.analysis;
    const nearby = await this.analysis.around(request.index.scan);
    const plans = this.plans(nearby, request, sourceLine(granule, run.method));
    const size = FIGURE_SIZES[panel === 'along' || panel === 'across' ? 'section' : panel];
    return (await plans[panel].draw(size)).svg;
  }

  private plans(nearby: Nearby, { index, isZoomed }: ViewRequest, subtitle?: string): Record<Panel, Plan> {
    const { analysis } = this;
    const subject = { granule: analysis.granule, subtitle };
    const inScan = nearby.rays.filter(({ scan }) => scan === index.scan);
    const inTrack = nearby.rays.filter(({ ray }) => ray === index.ray);
    return {
      map: {
        shows: isZoomed ? `${nearby.scans}` : 'all',
        async draw(size) {
          const swath = isZoomed ? depthsOf(nearby) : { ...(await analysis.process()), firstScan: 0 };
          return drawSwathMap(swath, { ...subject, ...size });
        },
      },
      profile: {
        shows: `${index.scan} ${index.ray}`,
        draw: (size) => drawProfile(inScan[index.ray], { ...subject, ...size }),
      },
      along: {
        shows: `${nearby.scans} ${index.ray}`,
        draw: (size) => drawSection(inTrack, 'scan', { ...subject, ...size }),
      },
      across: { shows: `${index.scan}`, draw: (size) => drawSection(inScan, 'ray', { ...subject, ...size }) },
    };
  }
}

function depthsOf({ scans, rays }: Nearby): SwathDepths {
  return {
    firstScan: scans[0],
    latitude: Float32Array.from(rays, (ray) => ray.latitude),
    longitude: Float32Array.from(rays, (ray) => ray.longitude),
    depthBlindZone: Float32Array.from(rays, (ray) => ray.depthBlindZone),
  };
}
