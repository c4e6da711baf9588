/** Tells the DEMs among dropped files from the granules. */
import { MainlobeError } from '../../errors.js';
import { openContainer } from '../../granule/forms/container.js';
import { identify } from '../../granule/product.js';
import { blobSource } from '../../io/bytes.js';
import { openDem } from '../../library.js';
import { NotADemError } from '../../terrain/checks.js';
import { isBystander, isDemName, plainName, worthOpening } from '../../terrain/names.js';

const NETCDF = /\.nc4?$/;
/** A granule is read from one, and a DEM is not. */
const TAR = /\.(tar|tgz)$/;

/** For each file, whether it is part of a DEM. A faulty one goes where it gets the more telling refusal. */
export async function whichAreDems(files: File[]): Promise<boolean[]> {
  const withHeaders = worthOpening(files.map(({ name }) => name));
  const verdicts: boolean[] = [];
  for (const file of files) {
    const { name } = file;
    if (NETCDF.test(plainName(name))) verdicts.push(await holdsDem(file));
    else verdicts.push(!TAR.test(plainName(name)) && (isDemName(name) || withHeaders.has(name)));
  }
  // A DEM's folder has pictures and notes too, which its reader passes over.
  return files.map(({ name }, at) => verdicts[at] || (verdicts.includes(true) && isBystander(name)));
}

async function holdsDem(file: File): Promise<boolean> {
  // A granule is asked for first: flattened, its elevations could pass for a grid.
  const notGranule = await refusalOf(async () => {
    const opened = await openContainer(await blobSource(file.name, file));
    try {
      identify(opened);
    } finally {
      opened.close();
    }
  });
  if (!notGranule) return false;
  return !((await refusalOf(async () => (await openDem([file])).close())) instanceof NotADemError);
}

async function refusalOf(open: () => Promise<void>): Promise<MainlobeError | undefined> {
  try {
    await open();
    return undefined;
  } catch (error) {
    if (error instanceof MainlobeError) return error;
    throw error;
  }
}
