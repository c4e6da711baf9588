import { WHOLE } from './integers.js';
import { PARAMETERS, type ParameterSpec } from './parameter-table.js';
import { PARAMETER_NAMES, type ParameterName, type Parameters } from './parameters.js';

/**
 * The parameters as integers, for one kind of profile: lengths in levels, powers in 0.01 dB, slopes in 0.01 dB
 * over the slope's baseline, angles in 0.01 degrees, and bins and shares in parts of `WHOLE`.
 */
export type Settings = Record<ParameterName, number>;

export function toSettings(
  parameters: Parameters,
  { binSize, isClutterWeakened }: { binSize: number; isClutterWeakened: boolean },
): Settings {
  const baseline = Math.max(1, Math.round(parameters.slopeBaseline / binSize));
  const scales: Record<ParameterSpec['unit'], number> = {
    // A length halfway between two bins, as 125 m is for the 250 m bins, takes the longer and safer.
    m: 1.01 / binSize,
    dB: 100,
    'dB/km': (100 * baseline * binSize) / 1000,
    degrees: 100,
    bins: WHOLE,
    share: WHOLE,
  };
  const settings = Object.fromEntries(
    PARAMETER_NAMES.map((name) => [name, Math.round(parameters[name] * scales[PARAMETERS[name].unit]) | 0]),
  ) as Settings;
  settings.slopeBaseline = baseline;
  settings.levelRelief = Math.round(parameters.levelRelief);
  // The standard deviation of the two-way gain, in radians times 2^24.
  settings.beamWidth = Math.round((2 ** 24 * parameters.beamWidth * Math.PI) / (720 * Math.sqrt(Math.LN2)));
  if (!isClutterWeakened) settings.clutterLoss = 0;
  // V8 keeps an object that grew key by key as a hash table. A parsed one has fields, which are faster.
  return JSON.parse(JSON.stringify(settings));
}
