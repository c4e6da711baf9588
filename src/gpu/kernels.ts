import answer from '../../shaders/answer.wgsl?raw';
import bounds from '../../shaders/bounds.wgsl?raw';
import edge from '../../shaders/edge.wgsl?raw';
import footprint from '../../shaders/footprint.wgsl?raw';
import footprintModel from '../../shaders/footprint-model.wgsl?raw';
import integers from '../../shaders/integers.wgsl?raw';
import paper from '../../shaders/paper.wgsl?raw';
import ray from '../../shaders/ray.wgsl?raw';
import surface from '../../shaders/surface.wgsl?raw';
import { FINE, MISSING, Row, SLOTS, Slot, TILE } from '../routine/batch.js';
import { GAUSSIAN_FALL } from '../routine/bounds.js';
import { ClutterCase, QualityFlag } from '../routine/flags.js';
import { MAX_RATIO } from '../routine/footprint.js';
import { LOWEST_GROUND } from '../routine/footprint-model.js';
import {
  BEAM_BITS,
  BEAM_WORDS,
  Beam,
  DISC_RADIUS,
  GAIN_STEPS,
  NoPatch,
  RESPONSE_REACH,
  SPAN,
  Table,
} from '../routine/footprints.js';
import { PARAMETER_NAMES } from '../routine/parameters.js';
import type { Settings } from '../routine/settings.js';

/** Invocations in a workgroup. Compatibility mode allows no more. */
export const WORKGROUP = 128;

export type KernelName = 'paperKernel' | 'footprintKernel';

/** `{ missingRay: 1 }` with the prefix `FLAG` becomes `{ FLAG_MISSING_RAY: 1 }`. */
function prefixed(prefix: string, values: Record<string, number>): Record<string, number> {
  const capitals = (name: string): string => name.replace(/[A-Z]/g, '_$&').toUpperCase();
  return Object.fromEntries(
    Object.entries(values).map(([name, value]) => [`${prefix}_${capitals(name)}`, value]),
  );
}

/** The hand-written shader, after declarations of the constants and settings that TypeScript defines. */
export function shaderSource(): string {
  const constants = {
    ...{ WORKGROUP, FINE, MISSING, SLOTS, TILE, GAUSSIAN_FALL, MAX_RATIO, LOWEST_GROUND },
    ...{ BEAM_BITS, BEAM_WORDS, DISC_RADIUS, GAIN_STEPS, RESPONSE_REACH, SPAN },
    ...prefixed('ROW', Row),
    ...prefixed('SLOT', Slot),
    ...prefixed('FLAG', QualityFlag),
    ...prefixed('CASE', ClutterCase),
    ...prefixed('BEAM', Beam),
    ...prefixed('NO_PATCH', NoPatch),
    ...prefixed('TABLE', Table),
  };
  return [
    ...Object.entries(constants).map(([name, value]) => `const ${name} = ${value};`),
    `struct Settings { ${PARAMETER_NAMES.map((name) => `${name}: i32`).join(', ')} }`,
    ...[integers, ray, answer, surface, bounds, edge, paper, footprintModel, footprint],
  ].join('\n');
}

/** The bytes of the shader's `Settings`. */
export function settingsUniform(settings: Settings): Int32Array<ArrayBuffer> {
  return Int32Array.from(PARAMETER_NAMES, (name) => settings[name]);
}
