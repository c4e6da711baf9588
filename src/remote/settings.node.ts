import { UsageError } from '../errors.js';

const SETTINGS = {
  /** Other clients of the archive use 3 to 8. */
  MAINLOBE_CONNECTIONS: { usual: 8, least: 1, most: 32, isWhole: true },
  MAINLOBE_RETRIES: { usual: 8, least: 0, most: 100, isWhole: true },
  MAINLOBE_STALL_SECONDS: { usual: 20, least: 0.1, most: 300, isWhole: false },
};

/** A number that the environment may set. */
export function setting(name: keyof typeof SETTINGS): number {
  const { usual, least, most, isWhole } = SETTINGS[name];
  const text = process.env[name]?.trim();
  const value = text ? Number(text) : usual;
  if (value >= least && value <= most && (!isWhole || Number.isInteger(value))) return value;
  throw new UsageError(
    `${name} must be a ${isWhole ? 'whole ' : ''}number from ${least} to ${most}, not ${text}`,
  );
}
