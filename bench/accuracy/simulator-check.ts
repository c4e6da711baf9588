import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { Hdf5File, type NumericArray } from '../../src/hdf5/file.js';
import { fileSource } from '../../src/io/files.node.js';
import { groundOf } from '../../src/simulate/dem.js';
import { fly } from '../../src/simulate/flight.js';
import { planPass, type SimulationOptions } from '../../src/simulate/simulate.js';
import { openElevationPaths } from '../../src/terrain/open.node.js';

/** What is compared of one dry ray. */
interface Echo {
  zenith: number;
  isLand: boolean;
  /** The strongest bin over noise, in dB. */
  peak: number;
  /** Bins from the mean surface up to where the power falls to 3 dB above noise. */
  depth: number;
}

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

const BIN_SIZE = 125.16335;
const BINS_2A = 176;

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

/** `overNoise` is in dB by bin, and `surface` a fractional index into it. */
function measure(overNoise: number[], surface: number): Pick<Echo, 'peak' | 'depth'> {
  const first = Math.round(surface) - 6;
  const peak = Math.max(...overNoise.slice(first, first + 13));
  let bin = overNoise.indexOf(peak, first);
  while (overNoise[bin] > 3) bin--;
  const crossing = bin + (3 - overNoise[bin]) / (overNoise[bin + 1] - overNoise[bin]);
  return { peak, depth: surface - crossing };
}

/** The fractional index of a height, given the 1-based bin of the ellipsoid. */
function indexAt(height: number, zenith: number, binEllipsoid: number, offset: number): number {
  return binEllipsoid - 1 + (offset - height / Math.cos((zenith * Math.PI) / 180)) / BIN_SIZE;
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

type Read = (path: string) => NumericArray;

async function readGranule(data: string, prefix: string, echoesOf: (read: Read) => Echo[]): Promise<Echo[]> {
  const folder = join(data, 'radar');
  const name = readdirSync(folder).find((entry) => entry.startsWith(prefix));
  const file = await Hdf5File.open(fileSource(join(folder, name ?? `${prefix}*`)));
  try {
    return echoesOf((path) => {
      const variable = file.variable(path);
      if (!variable) throw new Error(`${name} lacks ${path}`);
      return variable.read();
    });
  } finally {
    file.close();
  }
}

function brisbaneEchoes(read: Read): Echo[] {
  const [reflectivity, surfaceBin, surfaceRatio, zeniths, offset, elevation, type, precipitation] = [
    'zFactorMeasured',
    'binRealSurface',
    'snRatioAtRealSurface',
    'localZenithAngle',
    'ellipsoidBinOffset',
    'elevation',
    'landSurfaceType',
    'flagPrecip',
  ].map((name) => read(`NS/PRE/${name}`));
  return Array.from(zeniths).flatMap((zenith, ray) => {
    // Types from 200 are coast and lakes.
    if (precipitation[ray] !== 0 || type[ray] >= 200) return [];
    const profile = reflectivity.subarray(ray * BINS_2A, (ray + 1) * BINS_2A);
    const noise = profile[surfaceBin[ray] - 1] - surfaceRatio[ray];
    const overNoise = Array.from(profile, (value) => 10 * Math.log10(1 + 10 ** ((value - noise) / 10)));
    const surface = indexAt(elevation[ray], zenith, BINS_2A, offset[ray]);
    return { zenith, isLand: type[ray] >= 100, ...measure(overNoise, surface) };
  });
}

function level1BEchoes(read: Read): Echo[] {
  const [power, noise] = ['echoPower', 'noisePower'].map((name) => read(`FS/Receiver/${name}`));
  const [zeniths, binEllipsoid, offset, height] = [
    'scLocalZenith',
    'binEllipsoid',
    'ellipsoidBinOffset',
    'DEMHmean',
  ].map((name) => read(`FS/VertLocate/${name}`));
  const bins = power.length / noise.length;
  return Array.from(zeniths, (zenith, ray) => {
    const overNoise = Array.from(
      power.subarray(ray * bins, (ray + 1) * bins),
      (value) => (value - noise[ray]) / 100,
    );
    const surface = indexAt(height[ray], zenith, binEllipsoid[ray], offset[ray]);
    return { zenith, isLand: false, ...measure(overNoise, surface) };
  });
}

/** The mission's own nominal depth. The granule's scans are all missing, so the angles come from the ray's number. */
function mainlobeEdges(read: Read): Echo[] {
  return Array.from(read('FS/VertLocate/mainlobeEdge').subarray(0, 10), (depth, ray) => ({
    zenith: 17.96 - 0.75 * ray,
    isLand: false,
    peak: NaN,
    depth,
  }));
}
