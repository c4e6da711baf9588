import { FileError } from '../../errors.js';
import type { ByteSource } from '../../io/bytes.js';
import { openSource } from '../../remote/open.node.js';
import { explainNonDem } from '../formats/sniff.js';
import { usualSidecars } from './names.js';

/** The DEM at an address and, for a GeoTIFF, those of its usual sidecars that the server has. */
export async function sourcesAtAddress(address: string): Promise<ByteSource[]> {
  const grid = await openSource(address);
  const [, path = address, query = ''] = /^(http[^?#]*)(.*)$/is.exec(address) ?? [];
  if (!/\.tiff?$/i.test(path)) return [grid];
  const tries = await Promise.allSettled(usualSidecars(path).map((sidecar) => openSource(sidecar + query)));
  const found = tries.flatMap((attempt) => (attempt.status === 'fulfilled' ? [attempt.value] : []));
  // Servers refuse an absent file in many ways, so only a failure to reach the server counts as an error.
  const failure = tries.find(
    (attempt) =>
      attempt.status === 'rejected' &&
      (!(attempt.reason instanceof FileError) || /^cannot fetch/.test(attempt.reason.reason)),
  );
  // Some servers answer every address with a page, or with the one file that they have.
  const sidecars = failure
    ? []
    : found.filter((source) => source.size !== grid.size && !explainNonDem(source));
  for (const source of found) if (!sidecars.includes(source)) source.close();
  if (failure?.status !== 'rejected') return [grid, ...sidecars];
  grid.close();
  throw failure.reason;
}
