import { join } from 'node:path';
import { deflateSync } from 'node:zlib';
import { afterEach, expect, test, vi } from 'vitest';
import { libdeflateInflater, nativeInflater } from '../../src/io/inflate.js';
import { processRun, simulate, variablesIn } from '../jobs/support.js';
import { CLI, run, scratchFolder } from '../support/command.js';
import { MUTATION_ROUNDS, mutated } from '../support/mutation.js';
import { describeWith } from '../support/needs.js';

const libdeflate = {
  name: 'libdeflate',
  isPresent: () => run('/sbin/ldconfig', ['-p']).stdout?.includes('libdeflate.so.0'),
};
const plainOf = (seed) => Buffer.from(Array.from({ length: 200_000 }, (_, at) => (at * (at + seed)) % 251));

/** The inflated bytes, or why there are none. */
async function outcome(inflate, stored, expectedLength) {
  const room = Buffer.alloc(expectedLength + 1);
  try {
    return room.toString('latin1', 0, await inflate(stored, room));
  } catch (error) {
    return `refused: ${error.message}`;
  }
}

describeWith([libdeflate], 'libdeflate', () => {
  const folder = scratchFolder();
  afterEach(() => vi.restoreAllMocks());

  test.each(['now', 'later'])('inflates many streams %s, with no help from zlib', async (when) => {
    const zlib = vi.spyOn(nativeInflater, 'now');
    const inflate = libdeflateInflater()[when];
    const plains = Array.from({ length: 40 }, (_, seed) => plainOf(seed));
    const streams = plains.map((plain, index) => deflateSync(plain, { level: index % 10 }));
    const outcomes = await Promise.all(streams.map((stored) => outcome(inflate, stored, plains[0].length)));
    expect(outcomes.filter((text, index) => text !== plains[index].toString('latin1')).length).toBe(0);
    expect(zlib).not.toHaveBeenCalled();
  });

  test.each(['now', 'later'])('says %s what zlib says of damage and of a wrong length', async (when) => {
    const inflate = libdeflateInflater()[when];
    const plain = plainOf(0);
    const stored = deflateSync(plain);
    const cases = [
      [stored, plain.length - 1],
      [stored, plain.length + 1],
      [new Uint8Array(0), plain.length],
      ...Array.from({ length: MUTATION_ROUNDS }, (_, round) => [mutated(stored, round), plain.length]),
    ];
    for (const [index, args] of cases.entries()) {
      const isSame = (await outcome(inflate, ...args)) === (await outcome(nativeInflater.now, ...args));
      expect(isSame, `case ${index}`).toBe(true);
    }
  });

  test('can be turned off, which doctor tells and no output shows', async () => {
    const granule = simulate(join(folder, 'pass.h5'));
    const settings = { libdeflate: '', zlib: '1' };
    for (const [name, value] of Object.entries(settings)) {
      const env = { ...process.env, MAINLOBE_NO_LIBDEFLATE: value };
      expect(run(process.execPath, [CLI, 'doctor'], { env }).stdout).toContain(`inflates with ${name}`);
      expect(processRun([granule, '-o', join(folder, name)], { env }).done).toEqual([granule]);
    }
    expect(await variablesIn(join(folder, 'zlib'))).toEqual(await variablesIn(join(folder, 'libdeflate')));
  });
});
