import { join } from 'node:path';
import { fly } from '../../src/simulate/flight.js';
import { groundOf } from '../../src/simulate/scene/dem.js';
import { planPass, type SimulationOptions } from '../../src/simulate/simulate.js';
import { openElevationPaths } from '../../src/terrain/open.node.js';
import {
  brisbaneEchoes,
  type Echo,
  indexAt,
  level1BEchoes,
  mainlobeEdges,
  measure,
  readGranule,
} from './surface-echoes.js';

/** Medians over the dry rays at one angle. */
export interface SimulatorComparison {
  source: string;
  surface: 'sea' | 'land';
  zenith: number;
  rays: number;
  /** The real peak is NaN where the source gives none. */
  peak: { real: number; simulated: number };
  depth: { real: number; simulated: number };
}

/** The comparison as a table whose first row is the header. `data` is the folder that holds `radar/` and `dem/`. */
export async function simulatorCheck(data: string): Promise<string[][]> {
  const shown = (value: number): string => (Number.isNaN(value) ? 'none' : value.toFixed(1));
  return [
    [
      'Real source',
      'Surface',
      'Zenith (degrees)',
      'Real rays',
      'Peak, real (dB)',
      'Peak, simulated (dB)',
      'Depth, real (bins)',
      'Depth, simulated (bins)',
    ],
    ...(await compareSimulator(data)).map(({ source, surface, zenith, rays, peak, depth }) => [
      source,
      surface,
      shown(zenith),
      String(rays),
      ...[peak.real, peak.simulated, depth.real, depth.simulated].map(shown),
    ]),
  ];
}

export async function compareSimulator(data: string): Promise<SimulatorComparison[]> {
  const brisbane = await readGranule(data, '2A-CS-151E24S', brisbaneEchoes);
  const southern = await readGranule(data, 'GPMCOR_KUR', level1BEchoes);
  const edges = await readGranule(data, '1B.TRMM.PR', mainlobeEdges);
  const sea = await simulatedEchoes({ scene: 'sea', centre: { latitude: -27, longitude: 154 } });
  const land = await brisbaneLand(data);
  const trmm = await simulatedEchoes({ scene: 'sea', instrument: 'trmm' });
  const angles = [0, 1.5, 3, 6, 9, 12, 15, 18.1];
  return [
    ...angles.map((zenith) => compareAt('Brisbane 2A Ku', 'sea', zenith, brisbane, sea)),
    ...angles.map((zenith) => compareAt('Brisbane 2A Ku', 'land', zenith, brisbane, land)),
    ...[11.3, 15, 18.1].map((zenith) => compareAt('Southern Ocean 1B Ku', 'sea', zenith, southern, sea)),
    ...[11.2, 15, 18].map((zenith) => compareAt('TRMM mainlobeEdge', 'sea', zenith, edges, trmm)),
  ];
}

function compareAt(
  source: string,
  surface: 'sea' | 'land',
  zenith: number,
  real: Echo[],
  simulated: Echo[],
): SimulatorComparison {
  const selected = (echoes: Echo[]): Echo[] =>
    echoes.filter((echo) => Math.abs(echo.zenith - zenith) < 0.35 && echo.isLand === (surface === 'land'));
  const medians = (key: 'peak' | 'depth'): { real: number; simulated: number } => {
    const median = (echoes: Echo[]): number =>
      Float64Array.from(selected(echoes), (echo) => echo[key]).sort()[selected(echoes).length >> 1];
    return { real: median(real), simulated: median(simulated) };
  };
  return {
    source,
    surface,
    zenith,
    rays: selected(real).length,
    peak: medians('peak'),
    depth: medians('depth'),
  };
}

async function simulatedEchoes(options: SimulationOptions): Promise<Echo[]> {
  const echoes: Echo[] = [];
  for await (const { rays } of fly(planPass({ scans: 30, ...options, rain: 0 }))) {
    for (const { beam, window, box, echoPower, noisePower } of rays) {
      if (!Number.isInteger(box.landShare)) continue;
      const overNoise = Array.from(echoPower, (power) => (power - noisePower) / 100);
      const surface = indexAt(box.mean, beam.zenith, window.binEllipsoid, window.offset);
      echoes.push({ zenith: beam.zenith, isLand: box.landShare === 1, ...measure(overNoise, surface) });
    }
  }
  return echoes;
}

/** The real granule's own track, over the real terrain. 7.5" facets are fine enough for a 30" DEM. */
async function brisbaneLand(data: string): Promise<Echo[]> {
  const elevation = await openElevationPaths([join(data, 'dem/queensland_30s_approx.tif')]);
  try {
    const centre = { latitude: -27.69, longitude: 153.05 };
    return await simulatedEchoes({ ground: groundOf(elevation, 480), centre, heading: 155, scans: 136 });
  } finally {
    elevation.close();
  }
}
