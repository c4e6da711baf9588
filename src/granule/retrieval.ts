/** The archive's retrieval of precipitation. It is carried to our bottom, and has no say in where that lies. */
import type { Granule } from './granule.js';
import type { Scans } from './source.js';

/** Each lists its paths, of which the newest comes first, and its lowest value that is no code. */
const VARIABLES = {
  bottom: [['PRE/binClutterFreeBottom'], 0],
  rate: [['SLV/precipRateNearSurface'], 0],
  reflectivity: [['SLV/zFactorFinalNearSurface', 'SLV/zFactorCorrectedNearSurface'], -1000],
  phase: [['SLV/phaseNearSurface'], 0],
  zeroBin: [['VER/binZeroDeg'], 0],
  zeroHeight: [['VER/heightZeroDeg'], -1000],
  meltTop: [['CSF/binBBTop'], 0],
  meltPeak: [['CSF/binBBPeak'], 0],
  meltBottom: [['CSF/binBBBottom'], 0],
} satisfies Record<string, [paths: string[], lowestValid: number]>;

/** One value a ray, in the archive's unit, and NaN for fill. A variable that the file lacks is left out. */
export type Retrieval = Partial<Record<keyof typeof VARIABLES, Float32Array>>;

/** The relations between reflectivity and rate are Ku's, and Level 1B has no reflectivity. */
export function hasRates({ level, band }: Pick<Granule, 'level' | 'band'>): boolean {
  return level === '2A' && band === 'ku';
}

/** Opens the variables at once, so that a remote file fetches them ahead with the others. */
export function retrievalReader(granule: Granule): (scans: Scans) => Retrieval {
  const readers = Object.entries(granule.level === '2A' ? VARIABLES : {}).flatMap(([name, variable]) => {
    if (!hasRates(granule) && (name === 'rate' || name === 'reflectivity')) return [];
    const [paths, lowestValid] = variable as [string[], number];
    const read = paths.map((path) => granule.variables.optional(path, 'ray', lowestValid)).find(Boolean);
    return read ? [{ name, read }] : [];
  });
  return (scans) => Object.fromEntries(readers.map(({ name, read }) => [name, read(scans)]));
}

/** What a user who asked for precipitation does not get from this granule, given the variables that it has. */
export function retrievalWarnings(
  granule: Granule,
  { rate, bottom, zeroBin, zeroHeight, phase }: Retrieval,
): string[] {
  if (!hasRates(granule)) return [NO_RATES];
  return [
    ...(rate && bottom
      ? []
      : [
          'without SLV/precipRateNearSurface and PRE/binClutterFreeBottom, rates are estimated from the profiles alone',
        ]),
    ...((zeroBin ?? zeroHeight ?? phase)
      ? []
      : ['without VER/binZeroDeg, snow and melting snow are taken for rain']),
  ];
}

/** A run says this once, however many of its granules it holds for. */
export const NO_RATES = 'rates are only for Ku in Level 2A, so precipitation is flagged without them';
