import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { FileError } from '../../src/errors.js';
import { memorySource, readBytes } from '../../src/io/bytes.js';
import { gunzip, gzipMember } from '../../src/io/gzip.js';
import { RecentCache } from '../../src/io/recent-cache.js';
import { MUTATION_ROUNDS, mutated } from '../support/mutation.js';

const content = readFileSync(import.meta.filename);
const READERS = { granule: gunzip, DEM: (source) => gzipMember(source, new RecentCache(1)) };

describe.each(['Node', 'a browser'])('gzip in %s', (host) => {
  beforeEach(() => {
    if (host !== 'Node') vi.spyOn(process, 'getBuiltinModule').mockReturnValue(undefined);
  });
  afterEach(() => vi.restoreAllMocks());

  describe.each(Object.entries(READERS))('of a %s', (_name, open) => {
    const unpacked = (bytes) => {
      const source = open(memorySource('tile.gz', bytes));
      return Buffer.from(readBytes(source, 0, source.size));
    };

    test('joins several members', () => {
      const members = [[0, 100], [100, 100], [100, 900], [900]].map((ends) =>
        gzipSync(content.subarray(...ends)),
      );
      expect(unpacked(Buffer.concat(members))).toEqual(content);
    });

    test('gives the content or a FileError when it is damaged', () => {
      const outcomes = Array.from({ length: MUTATION_ROUNDS }, (_, round) => {
        try {
          return unpacked(mutated(gzipSync(content), round)).equals(content) ? 'whole' : 'wrong';
        } catch (error) {
          return error instanceof FileError ? 'refused' : error;
        }
      });
      expect(new Set(outcomes).add('whole')).toEqual(new Set(['whole', 'refused']));
    });
  });
});
