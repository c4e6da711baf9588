/** The radars that can be simulated. */

export const RAYS = 49;
export const BINS = 260;

/** Between neighbouring rays, in degrees. */
export const SCAN_STEP = 0.71;

/** The range at which sensitivities are stated, in metres. */
export const REFERENCE_RANGE = 400_000;

export interface Instrument {
  satellite: 'GPM' | 'TRMM';
  /** Metres above the ellipsoid. */
  altitude: number;
  /** Of the orbit, in degrees. */
  inclination: number;
  scansPerOrbit: number;
  /** Seconds. */
  scanPeriod: number;
  /** The time of the first scan: a day on which the instrument flew like this. */
  start: string;
  /** Metres along the beam. */
  binSize: number;
  /** One-way half-power widths at nadir, in degrees. */
  alongTrackWidth: number;
  crossTrackWidth: number;
  pulsesAveraged: number;
  /** Over sea, in dBm. */
  noise: number;
  /** The reflectivity whose echo equals that noise at the reference range, in dBZ. */
  noiseReflectivity: number;
}

const gpm: Instrument = {
  satellite: 'GPM',
  altitude: 407_000,
  inclination: 65,
  scansPerOrbit: 7934,
  scanPeriod: 0.7,
  start: '2020-07-01T00:00:00Z',
  binSize: 125.16335,
  alongTrackWidth: 0.7,
  crossTrackWidth: 0.715,
  pulsesAveraged: 102,
  noise: -111.5,
  noiseReflectivity: 18,
};

const trmm: Instrument = {
  satellite: 'TRMM',
  altitude: 350_000,
  inclination: 35,
  scansPerOrbit: 9142,
  scanPeriod: 0.6,
  start: '1999-07-01T00:00:00Z',
  binSize: 124.99685,
  alongTrackWidth: 0.69,
  crossTrackWidth: 0.708,
  pulsesAveraged: 64,
  noise: -110.5,
  noiseReflectivity: 21.5,
};

export const INSTRUMENTS = {
  gpm,
  trmm,
  'trmm-boosted': { ...trmm, altitude: 402_500, scansPerOrbit: 9249, start: '2005-07-01T00:00:00Z' },
} satisfies Record<string, Instrument>;

export type InstrumentName = keyof typeof INSTRUMENTS;
