import type { QuantityName } from './quantities.js';

export interface Panel {
  name: QuantityName;
  title: string;
  label: string;
  /** Gives the unit of `label`. */
  factor: number;
  /** The colours reach at least this far, so that nothing looks like much. */
  least: number;
  /** Whether they reach as far below 0. */
  isSigned?: boolean;
}

const PERCENT = { label: 'Share of rays (%)', factor: 100 };
const GAIN = { label: 'Mean (m); blue: we see lower', factor: 1, least: 250, isSigned: true };

/** Drawn where any output has the archive's bottom. */
export const GAIN_PANELS: Panel[] = [
  { name: 'heightGain', title: 'Gain over the archive', ...GAIN },
  { name: 'heightGainInRain', title: 'Gain over the archive, in rain', ...GAIN },
];

export const CLUTTER_PANELS: Panel[] = [
  { name: 'shareSuspect', title: 'Suspect rays: steep or lone', ...PERCENT, least: 20 },
  { name: 'rays', title: 'Sampling', label: 'Rays', factor: 1, least: 10 },
  { name: 'shareEcho', title: 'Frequency of echo at the bottom', ...PERCENT, least: 10 },
  {
    name: 'powerEcho',
    title: 'Strength of echo at the bottom',
    label: 'Mean above noise (dB)',
    factor: 1,
    least: 10,
  },
  {
    name: 'depthBlindZone',
    title: 'Bottom above the surface peak',
    label: 'Mean (km)',
    factor: 0.001,
    least: 2,
  },
  { name: 'shareDemCorrected', title: 'Terrain corrected', ...PERCENT, least: 10 },
];
