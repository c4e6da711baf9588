import { UsageError } from '../errors.js';
import { PARAMETERS } from './parameter-table.js';

export const METHODS = ['paper', 'footprint'] as const;
export type Method = (typeof METHODS)[number];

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
