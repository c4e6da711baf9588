/** Decides whether a job may replace the file that has its output's name, and what the user must be told of it. */
import { existsSync } from 'node:fs';
import { FileError } from '../errors.js';
import { Hdf5File } from '../hdf5/file.js';
import { isAddress, publicName } from '../io/address.js';
import { fileSource, isSameFile } from '../io/files.node.js';
import type { Job, WorkerSettings } from './messages.js';
import { EXTRAS, identityIn, identityOf, KEY_ATTRIBUTE, settingsIn } from './resume.js';

/** The output's name belongs to a file that this input must not replace. */
export class OutputTaken extends FileError {}

/** What an existing output says of how it was made. */
interface Origin {
  isOurs: boolean;
  key?: string | number;
  source?: string | number;
  method?: string | number;
  dem?: string | number;
  /** The options that added variables. */
  extras: (typeof EXTRAS)[number][];
}

/** Says what the job would replace. Throws if that is someone else's file, unless `overwrite` allows it. */
export async function checkReplacement(
  { input, output, key }: Job,
  settings: WorkerSettings,
): Promise<{ hasOtherSettings: boolean; warnings: string[] }> {
  const origin = existsSync(output) ? await readOrigin(output) : undefined;
  if (!origin || origin.key === key) return { hasOtherSettings: false, warnings: [] };
  const claim = rivalClaim(origin, input);
  if (claim && !settings.overwrite) {
    throw new OutputTaken(
      publicName(input),
      `its output ${output} ${claim}; choose another folder, or give --overwrite`,
    );
  }
  const doubt = claim ?? forgottenOption(origin, settings);
  return {
    hasOtherSettings: origin.isOurs && !String(origin.key).startsWith(settingsIn(key)),
    warnings: doubt ? [`the output that it replaces ${doubt}`] : [],
  };
}

function rivalClaim({ isOurs, source, key }: Origin, input: string): string | undefined {
  if (!isOurs) return 'was not written by mainlobe';
  if (typeof source !== 'string') return undefined;
  // An output does not hold an address's query, so only its key tells two queries apart.
  const isRival =
    isAddress(source) && isAddress(input) && typeof key === 'string'
      ? identityIn(key) !== identityOf(input)
      : (isAddress(source) || existsSync(source)) && !isSameFile(source, publicName(input));
  return isRival ? `was made from another input, ${source}` : undefined;
}

/** A run that is resumed without one of its options redoes every output with the default. */
function forgottenOption(origin: Origin, settings: WorkerSettings): string | undefined {
  const { method, dem } = settings;
  const options = [
    ...(origin.dem !== 'none' && !dem ? ['--dem'] : []),
    ...(origin.method === 'footprint' && method === 'paper' ? ['--method footprint'] : []),
    ...origin.extras.filter((name) => !settings[name]).map((name) => `--${name}`),
  ];
  return options.length > 0 ? `was made with ${options.join(' and ')}` : undefined;
}

/** A damaged file has no origin, and may be replaced. */
async function readOrigin(output: string): Promise<Origin | undefined> {
  const source = fileSource(output);
  try {
    const file = await Hdf5File.open(source);
    try {
      return {
        isOurs: file.attribute('source_granule') !== undefined,
        key: file.attribute(KEY_ATTRIBUTE),
        source: file.attribute('source_path'),
        method: file.attribute('method'),
        dem: file.attribute('dem'),
        extras: EXTRAS.filter((name) => file.attribute(name) !== undefined),
      };
    } finally {
      file.close();
    }
  } catch (error) {
    if (error instanceof FileError) return undefined;
    throw error;
  }
}
