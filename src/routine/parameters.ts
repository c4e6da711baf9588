/** The routine's parameters: their table, the check of a user's values, and their integers for the kernels. */
import { UsageError } from '../errors.js';
import { WHOLE } from './integers.js';

export interface ParameterSpec {
  /** Lengths are along the beam, and powers above noise, unless the reason says otherwise. */
  unit: 'm' | 'dB' | 'dB/km' | 'degrees' | 'bins' | 'share';
  default: number;
  range: readonly [least: number, most: number];
  reason: string;
}

function spec(
  value: number,
  unit: ParameterSpec['unit'],
  range: [number, number],
  reason: string,
): ParameterSpec {
  return { unit, default: value, range, reason };
}

/** Every constant of the routine. The shader's uniform and the table in docs/algorithm.md are made from this. */
// biome-ignore format: one parameter to two lines reads as a table
export const PARAMETERS = {
  // The instrument
  beamWidth: spec(0.71, 'degrees', [0.05, 5],
    'One-way half-power width of PR and DPR. With range and zenith angle it sets D_flat.'),
  pulseSpread: spec(0.75, 'bins', [0.1, 10],
    "Standard deviation of a point's echo in range. It sets D_flat at nadir."),

  // The surface
  surfaceMargin: spec(500, 'm', [0, 3000],
    "Widens the peak's window beyond the box, for the DEM's ordinary error and the geoid."),
  surfacePower: spec(10, 'dB', [0, 60],
    'A weaker peak is not the surface. Ka over land falls to about this.'),
  groundSlope: spec(12, 'dB/km', [1, 200],
    'An echo that ends this steeply ends at the ground. Attenuation stays under 11 dB/km.'),
  coreDrop: spec(9, 'dB', [0, 150],
    "A high peak with an echo this near to it far above may be a storm's core, which has absorbed the surface."),
  coreDepth: spec(1500, 'm', [0, 5000],
    'How far above.'),
  demErrorLimit: spec(3000, 'm', [0, 10000],
    'How far beyond the window the surface is sought when the DEM is wrong.'),
  demErrorExcess: spec(6, 'dB', [0, 60],
    'An echo below the window must be this much stronger to be the surface.'),
  demReliefTolerance: spec(0.1, 'share', [0, 2],
    'Of the relief: how far, beyond `surfaceMargin`, the peak may lie from the DEM uncorrected.'),

  // The upper bound
  flatMargin: spec(125, 'm', [0, 3000],
    'Over h_MLCTflat in equation 2. Small, as D_flat follows the measured peak and the bound can rise.'),
  boxRelief: spec(0, 'share', [0, 2],
    'Of the relief, over HD_max. The paper has 1, which takes in the bright band over mountains.'),
  boxDepth: spec(1, 'share', [0, 2],
    "Of D_flat, over HD_max. The paper has 0, which leaves out the beam's tilt."),
  raiseLimit: spec(2500, 'm', [0, 10000],
    'How far a bound that lies inside the clutter may rise.'),
  raiseDrop: spec(15, 'dB', [0, 150],
    'A bound this much stronger than the bin at that limit lies inside the clutter.'),

  // h_10dB and the rain test
  searchPower: spec(10, 'dB', [0, 60],
    "The paper's noise + 10 dB."),
  secondPeakPower: spec(4, 'dB', [0, 150],
    'A lone echo this strong under the bound is a ridge. Fading reaches about 2 dB.'),
  rainPower: spec(2, 'dB', [0, 60],
    'The paper\'s "appreciable": over three standard deviations of the noise.'),
  rainDepth: spec(500, 'm', [0, 5000],
    'How long the power must stay appreciable over flat ground.'),
  rainRelief: spec(0.3, 'share', [0, 2],
    'Of the relief, added to `rainDepth`: mountain clutter has steady runs of its own.'),
  slopeBaseline: spec(250, 'm', [1, 2000],
    "The paper's bin. Over 125 m, noise alone comes close to SL_th."),
  smallSlope: spec(7, 'dB/km', [0, 100],
    'The paper\'s "small": just over twice what noise gives.'),

  // Case A
  nadirSlope: spec(10, 'dB/km', [0, 100],
    "The paper's SL_th at nadir."),
  edgeSlope: spec(8, 'dB/km', [0, 100],
    "The paper's SL_th at the edge of the scan."),
  edgeZenith: spec(18, 'degrees', [1, 60],
    'The zenith angle at that edge.'),
  floorRelief: spec(0.5, 'share', [0, 2],
    'Of the relief, over h_surf + D_flat: where the search ends if the slope stays small.'),
  floorSlack: spec(125, 'm', [0, 2000],
    'The paper searches down to "about" that height: this much further.'),
  rainGuard: spec(125, 'm', [0, 2000],
    'Between the last bin before the steep slope and the bottom.'),

  // Case B
  noisePower: spec(2, 'dB', [0, 60],
    'The paper\'s "close to the noise level".'),
  dryGuard: spec(125, 'm', [0, 2000],
    'Between the first bin that passes and the bottom, for clutter just under the noise.'),

  // Spikes
  spikePower: spec(8, 'dB', [0, 150],
    'A weaker echo is no spike. This is about 26 dBZ.'),
  spikeDepth: spec(375, 'm', [0, 2000],
    "A spike lies this near the bottom and ends this soon, under as much clear air. A pulse's echo does."),
  clearPower: spec(3, 'dB', [0, 60],
    'Weaker bins count as that clear air.'),

  // Weakened clutter (Level 2A from V07)
  clutterLoss: spec(10, 'dB', [0, 30],
    'How much too weak the clutter is. 0 treats such files like any other.'),
  visiblePower: spec(2, 'dB', [0, 60],
    'Stands for `searchPower`, which the loss brings down to the noise.'),
  holeDepth: spec(5, 'dB', [0, 150],
    'A drop this deep from one bin to the next below is a hole, and so clutter.'),
  weakenedDryGuard: spec(375, 'm', [0, 2000],
    "Stands for Case B, whose part of the clutter's edge the loss has removed."),
  weakenedRainGuard: spec(125, 'm', [0, 2000],
    'Added to `rainGuard`, as weakened clutter shows later in rain.'),

  // The footprint method
  clutterMargin: spec(3, 'dB', [-30, 60],
    'The least predicted signal-to-clutter ratio at the bottom in rain. Lower sees lower and leaks more.'),
  riseWeight: spec(2, 'share', [0, 20],
    "Of the profile's rise into a bin, added to that margin. It tells a flank from a bright band."),
  roughDepth: spec(1875, 'm', [0, 20000],
    "Where the relief and the beam's tilt stretch the echo this far, the DEM places its edge less well."),
  roughGuard: spec(125, 'm', [0, 2000],
    'There the bottom stands this much higher, and a weakened flank is sought as much further.'),
  steadyRise: spec(0.7, 'dB', [0, 150],
    'Rain that rises no more than this over `slopeBaseline` is steady, and needs no such guard.'),
  signalDepth: spec(750, 'm', [0, 3000],
    'The signal in the ratio is the weaker of the bin and the one this much higher.'),
  flankSlope: spec(6, 'dB/km', [0, 1000],
    "A predicted bottom on a flank this steep moves up it, as far as the paper's bottom."),
  flankReach: spec(0, 'm', [0, 2000],
    'A flank that starts this far above the predicted bottom counts too.'),
  sidelobeReach: spec(375, 'm', [0, 2000],
    "So does the flank of the nadir's sidelobe spot, this far above."),
  shallowRainRatio: spec(9, 'dB', [0, 200],
    "An echo's top this far above the predicted clutter is rain."),
  levelRelief: spec(100, 'm', [0, 10000],
    'Ground with less relief, in vertical metres, is flat, and the sum is skipped.'),
  modelSpread: spec(0.6, 'bins', [0.1, 3],
    "Standard deviation of the pulse's main response."),
  skirtLevel: spec(-40, 'dB', [-100, -10],
    "The response's skirt, which makes the shelf above strong echoes near nadir."),
  skirtSpread: spec(2, 'bins', [0.1, 5],
    'Standard deviation of that skirt.'),
  roughness: spec(0.035, 'share', [0, 1],
    'Of the relief: the spread of the heights that a 30" cell hides.'),
  fitDepth: spec(11.5, 'dB', [1, 60],
    'The prediction is fitted to the echo down to this far below its peak.'),
  fitTolerance: spec(6, 'dB', [0, 60],
    'A larger mean misfit is a contradiction.'),
  edgeTolerance: spec(750, 'm', [0, 10000],
    "So is a larger gap between the echo's measured and predicted lower ends."),
  misfitDoubt: spec(0.4, 'share', [0, 4],
    'Of the squared mean misfit in dB, added to the predicted clutter: a poor fit earns less trust.'),
  edgeDoubt: spec(1, 'dB', [0, 10],
    'Added likewise for each bin by which the echo ends higher than predicted.'),

  // The footprint method on weakened clutter
  weakenedFitDepth: spec(7, 'dB', [1, 60],
    'Stands for `fitDepth`, and keeps the fit off the sides of holes.'),
  weakenedSlack: spec(2, 'share', [1, 10],
    'Multiplies both tolerances unless the terrain was corrected, as holes spoil a right fit.'),
  echoPower: spec(0.7, 'dB', [0, 150],
    'A weaker mean over the bins above the bottom is clear air. Noise alone gives about 0.3 dB.'),
  echoDepth: spec(2000, 'm', [0, 5000],
    'The length of that mean.'),
  shownGuard: spec(2, 'bins', [0, 16],
    "In clear air, over the highest clutter that shows: a pulse's length. The prediction covers the rest."),
  steepRelief: spec(1625, 'm', [0, 20000],
    'Over this much relief, a faint echo that rises under clear air is a summit, and gets `roughGuard`.'),
  holeDrop: spec(6.5, 'dB', [0, 150],
    'A reflectivity this far under the rain above is a hole too. In light rain, noise hides the drop in power.'),
  holeLength: spec(750, 'm', [0, 3000],
    'How far a bottom in a hole moves up to reach the rain.'),
} as const;

const METHODS = ['paper', 'footprint'] as const;
export type Method = (typeof METHODS)[number];

export function checkMethod(method: Method, hasDem: boolean): void {
  if (!METHODS.includes(method))
    throw new UsageError(`the method must be one of ${METHODS.join(', ')}, not ${method}`);
  if (method === 'footprint' && !hasDem) {
    throw new UsageError('the footprint method needs a DEM: give --dem (`dem` in the library)');
  }
}

export type ParameterName = keyof typeof PARAMETERS;

/** The routine's constants, in the units that docs/algorithm.md lists. */
export type Parameters = Record<ParameterName, number>;

export const PARAMETER_NAMES = Object.keys(PARAMETERS) as ParameterName[];

export const defaultParameters: Readonly<Parameters> = Object.freeze(
  Object.fromEntries(PARAMETER_NAMES.map((name) => [name, PARAMETERS[name].default])) as Parameters,
);

/** Checks `overrides`, which may come straight from a file, and fills in the defaults. */
export function resolveParameters(overrides: object = {}): Parameters {
  const parameters = { ...defaultParameters };
  for (const [key, value] of Object.entries(overrides)) {
    const name = PARAMETER_NAMES.find((known) => known === key);
    if (!name)
      throw new UsageError(`unknown parameter "${key}"; the parameters are ${PARAMETER_NAMES.join(', ')}`);
    if (value === undefined) continue;
    const { unit, range } = PARAMETERS[name];
    if (typeof value !== 'number' || !(value >= range[0] && value <= range[1])) {
      const given = typeof value === 'number' ? value : JSON.stringify(value);
      throw new UsageError(
        `${name} must be a number from ${range[0]} to ${range[1]} (${unit}), not ${given}`,
      );
    }
    parameters[name] = value;
  }
  return parameters;
}

/**
 * The parameters as integers, for one kind of profile: lengths in bins, powers in 0.01 dB, slopes in 0.01 dB
 * over the slope's baseline, angles in 0.01 degrees, and bins and shares in parts of `WHOLE`.
 */
export type KernelSettings = Record<ParameterName, number>;

export function toKernelSettings(
  parameters: Parameters,
  { binSize, isClutterWeakened }: { binSize: number; isClutterWeakened: boolean },
): KernelSettings {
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
  ) as KernelSettings;
  settings.slopeBaseline = baseline;
  settings.levelRelief = Math.round(parameters.levelRelief);
  // The standard deviation of the two-way gain, in radians times 2^24.
  settings.beamWidth = Math.round((2 ** 24 * parameters.beamWidth * Math.PI) / (720 * Math.sqrt(Math.LN2)));
  if (!isClutterWeakened) settings.clutterLoss = 0;
  return settings;
}
