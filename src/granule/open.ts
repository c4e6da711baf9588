/** Opens a granule: unpacks gzip and tar, identifies the product, and chooses the swath and band. */
import { FileError } from '../errors.js';
import { Hdf5File } from '../hdf5/file.js';
import { findSuperblock, isClassicNetcdf, isFollowedByAnother, isGzip } from '../hdf5/sniff.js';
import type { VariableFile } from '../hdf5/variable.js';
import type { ByteSource } from '../io/bytes.js';
import { isTar, tarMembers } from '../io/tar.js';
import { type Granule, granuleOf } from './granule.js';
import { openSwath } from './normalize/open-swath.js';
import {
  type Band,
  checkChoice,
  identify,
  locate,
  PROFILE_PATHS,
  type Product,
  type SwathChoice,
} from './product.js';
import type { Swath } from './swath.js';

export interface OpenOptions extends SwathChoice {
  /** Takes the swath that holds the same beams, if the file calls it something else. */
  orSameBeams?: boolean;
}

/** The swaths that hold one band only. */
const BANDS: Record<string, Band | undefined> = { NS: 'ku', MS: 'ka', HS: 'ka' };

/** Takes over `source`: it is closed with the granule, or at once if it does not open. */
export async function openGranuleSource(source: ByteSource, choice: OpenOptions = {}): Promise<Granule> {
  const file = await openContainer(source);
  try {
    const product = identify(file);
    const checked = checkChoice(choice);
    const swaths = product.places.map(({ swath }) => swath);
    // From V07, FS holds the beams that NS and MS held.
    if (choice.orSameBeams && checked.swath !== 'HS' && !swaths.includes(checked.swath)) {
      const older = checked.band === 'ka' ? 'MS' : 'NS';
      checked.swath = swaths.includes(undefined) ? undefined : swaths.includes('FS') ? 'FS' : older;
    }
    const swath = chooseSwath(file, product, checked);
    return granuleOf(swath, product);
  } catch (error) {
    file.close();
    throw error;
  }
}

function chooseSwath(file: VariableFile, product: Product, choice: SwathChoice): Swath {
  const fail = (reason: string): never => {
    throw new FileError(file.source.name, reason);
  };
  const lackSwath = (names: unknown[]): never =>
    fail(`it has no swath ${choice.swath}; choose ${names.join(' or ')}`);
  const places = product.places.filter(({ swath }) => !choice.swath || !swath || swath === choice.swath);
  if (places.length === 0) lackSwath(product.places.map(({ swath }) => swath));
  let empty: Swath | undefined;
  for (const place of places) {
    // A swath that was asked for and has no profiles is opened, which names what it lacks.
    if (places.length > 1 && !locate(file, place, PROFILE_PATHS[product.level])) continue;
    const opened = openSwath(
      file,
      product,
      place,
      choice.band ?? (place.swath ? undefined : BANDS[choice.swath ?? '']),
    );
    if (opened && choice.swath && opened.name !== choice.swath) lackSwath([opened.name]);
    if (opened?.holdsData) return opened;
    empty ??= opened;
  }
  const where = choice.swath ? `its swath ${choice.swath}` : 'it';
  return (
    empty ??
    fail(
      choice.band
        ? `${where} has no ${choice.band} band; choose the other band or none`
        : `it has no swath ${choice.swath}; choose none`,
    )
  );
}

// Gets at the one granule in a file, through gzip and tar.

/** Takes over `given`: it is closed with the file, or at once if it does not open. */
export async function openContainer(given: ByteSource): Promise<VariableFile> {
  let source = isGzip(given) ? await gunzip(given) : given;
  try {
    if (isTar(source)) source = onlyGranuleOf(source);
    if (isFollowedByAnother(source)) {
      throw new FileError(source.name, 'it is several files joined end to end; give each granule by itself');
    }
  } catch (error) {
    source.close();
    throw error;
  }
  if (isGzip(source)) source = await gunzip(source);
  if (isClassicNetcdf(source)) return (await import('../hdf5/classic.js')).openClassic(source);
  return Hdf5File.open(source);
}

/** The inflater of gzip is loaded only for a file that needs it, which saves start-up time. */
async function gunzip(source: ByteSource): Promise<ByteSource> {
  return (await import('../io/gzip.js')).gunzip(source);
}

function onlyGranuleOf(archive: ByteSource): ByteSource {
  const granules: ByteSource[] = [];
  for (const member of tarMembers(archive)) {
    if (isGzip(member) || isClassicNetcdf(member) || findSuperblock(member) !== undefined)
      granules.push(member);
    if (granules.length > 1) break;
  }
  if (granules.length === 1) return granules[0];
  const count = granules.length === 0 ? 'no granule' : 'several granules';
  throw new FileError(
    archive.name,
    `this is a tar archive of ${count}; unpack it with \`tar -xf\` and give the files`,
  );
}
