import { isAddress } from '../io/address.js';
import type { ByteSource } from '../io/bytes.js';
import { fileSource } from '../io/files.node.js';

export { fetchedBytes, watchFetching } from './progress.js';

/** Opens a path or an address. Only an address loads the network code. */
export async function openSource(input: string): Promise<ByteSource> {
  return isAddress(input) ? (await import('./source.node.js')).openAddress(input) : fileSource(input);
}
