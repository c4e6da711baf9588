import { join } from 'node:path';
import { constants, deflateSync, inflateSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { inflateInWasm, loadLibdeflate } from '../../src/io/inflate.js';
import { processRun, simulate, variablesIn } from '../jobs/support.js';
import { CLI, run, scratchFolder } from '../support/command.js';
import { MUTATION_ROUNDS, mutated } from '../support/mutation.js';
import { describeWith } from '../support/needs.js';

const libdeflate = {
  name: 'libdeflate',
  isPresent: () => run('/sbin/ldconfig', ['-p']).stdout?.includes('libdeflate.so.0'),
};

/** Noise whose rare bytes get long codes, with repeats at every distance. */
function plainOf(seed, length) {
  let state = seed + 1;
  const random = () => {
    state = (state * 48_271) % 2_147_483_647;
    return state / 2_147_483_647;
  };
  const plain = Buffer.alloc(length);
  for (let at = 0; at < length; ) {
    const distance = Math.ceil(2 ** (15 * random()));
    const isRepeat = distance <= at && random() < (seed % 4) / 10;
    for (const end = Math.min(length, at + (isRepeat ? 2 ** (9 * random()) : 1)); at < end; at++)
      plain[at] = isRepeat ? plain[at - distance] : -Math.log(random()) * (1 + (seed % 40));
  }
  return plain;
}

function inflatesAsZlibDoes(getInflate) {
  const inflated = (stored, length) => {
    const into = Buffer.alloc(length);
    return getInflate()(stored, into) ? into : undefined;
  };

  test('inflates streams of every level and strategy', () => {
    const options = fc.record({
      level: fc.nat(9),
      strategy: fc.nat(constants.Z_FIXED),
      memLevel: fc.integer({ min: 1, max: 9 }),
    });
    const length = fc.oneof(fc.nat(40), fc.nat(150_000));
    const property = fc.property(fc.nat(1000), length, options, (seed, length, options) => {
      const plain = plainOf(seed, length);
      expect(inflated(deflateSync(plain, options), length)?.equals(plain)).toBe(true);
    });
    fc.assert(property, { numRuns: 200, seed: 1 });
  });

  test('refuses a wrong length, a stream that is cut short, and any damage that zlib refuses', () => {
    const plain = plainOf(7, 3000);
    const stored = deflateSync(plain);
    for (const length of [0, 2999, 3001]) expect(inflated(stored, length)).toBeUndefined();
    for (let end = 0; end < stored.length; end++)
      expect(inflated(stored.subarray(0, end), 3000)).toBeUndefined();
    for (let round = 0; round < 10 * MUTATION_ROUNDS; round++) {
      const damaged = mutated(stored, round);
      const result = inflated(damaged, plain.length);
      if (result) expect(result.equals(inflateSync(damaged))).toBe(true);
    }
    expect(inflated(stored, plain.length).equals(plain)).toBe(true);
  });
}

describe('the WebAssembly inflater', () => {
  inflatesAsZlibDoes(() => inflateInWasm);

  test('inflates a chunk that is larger than its usual memory', () => {
    const plain = Buffer.alloc(45 * 2 ** 20, 0xff);
    const into = Buffer.alloc(plain.length);
    expect(inflateInWasm(deflateSync(plain, { level: 1 }), into) && into.equals(plain)).toBe(true);
  });
});

describeWith([libdeflate], 'libdeflate', () => {
  const folder = scratchFolder();
  const inflate = loadLibdeflate();
  inflatesAsZlibDoes(() => inflate);

  test('can be turned off, which doctor tells and no output shows', async () => {
    const granule = simulate(join(folder, 'pass.h5'));
    const settings = { libdeflate: '', WebAssembly: '1' };
    for (const [name, value] of Object.entries(settings)) {
      const env = { ...process.env, MAINLOBE_NO_LIBDEFLATE: value };
      expect(run(process.execPath, [CLI, 'doctor'], { env }).stdout).toContain(`inflates with ${name}`);
      expect(processRun([granule, '-o', join(folder, name)], { env }).done).toEqual([granule]);
    }
    expect(await variablesIn(join(folder, 'WebAssembly'))).toEqual(
      await variablesIn(join(folder, 'libdeflate')),
    );
  });
});
