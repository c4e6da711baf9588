import { existsSync } from 'node:fs';
import { FileError } from '../errors.js';
import { Hdf5File } from '../hdf5/file.js';
import { isAddress, publicName } from '../io/address.js';
import { fileSource, isSameFile } from '../io/files.node.js';
import { haveSameSettings } from './identity.js';
import type { Order, Settings } from './messages.js';

/** The root attribute in which an output holds its order's key. */
export const KEY_ATTRIBUTE = 'resume_key';

/** The output's name belongs to a file that this input must not replace. */
export class OutputTaken extends FileError {}

interface Origin {
  isOurs: boolean;
  key?: string | number;
  source?: string | number;
  method?: string | number;
  dem?: string | number;
}

interface Standing {
  isCurrent: boolean;
  hasOtherSettings: boolean;
  warnings: string[];
}

/** What stands at the output's path. Throws if it is someone else's, unless `overwrite` allows that. */
export async function inspectOutput(
  { input, output, key }: Order,
  { overwrite, method, dem }: Settings,
): Promise<Standing> {
  const origin = existsSync(output) ? await readOrigin(output) : undefined;
  if (origin?.key === key) return { isCurrent: !overwrite, hasOtherSettings: false, warnings: [] };
  const claim = origin && rivalClaim(origin, publicName(input));
  if (claim && !overwrite) {
    throw new OutputTaken(
      publicName(input),
      `its output ${output} ${claim}; choose another folder, or give --overwrite`,
    );
  }
  const doubt = claim ?? (origin && forgottenOption(origin, method, dem !== undefined));
  const hasOtherSettings = origin?.isOurs === true && !haveSameSettings(key, String(origin.key));
  return {
    isCurrent: false,
    hasOtherSettings,
    warnings: doubt ? [`the output that it replaces ${doubt}`] : [],
  };
}

/** A run that is resumed without one of its options redoes every output with the default. */
function forgottenOption(origin: Origin, method: Settings['method'], hasDem: boolean): string | undefined {
  const options = [
    ...(origin.dem !== 'none' && !hasDem ? ['--dem'] : []),
    ...(origin.method === 'footprint' && method === 'paper' ? ['--method footprint'] : []),
  ];
  return options.length > 0 ? `was made with ${options.join(' and ')}` : undefined;
}

function rivalClaim({ isOurs, source }: Origin, input: string): string | undefined {
  if (!isOurs) return 'was not written by mainlobe';
  const isRival =
    typeof source === 'string' && (isAddress(source) || existsSync(source)) && !isSameFile(source, input);
  return isRival ? `was made from another input, ${source}` : undefined;
}

/** Nothing if the file is damaged. */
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
      };
    } finally {
      file.close();
    }
  } catch (error) {
    if (error instanceof FileError) return undefined;
    throw error;
  }
}
