import { rough } from '../terrain/grids.js';

export const MUTATION_ROUNDS = Number(process.env.MUTATIONS ?? 250);

/** The same damage for the same round: a cut, or a few bytes flipped, replaced or set to an extreme. */
export function mutated(original, round) {
  let draws = 0;
  const below = (limit) => (rough(round, draws++) * 4000 + rough(round, draws++)) % limit;
  const bytes = Uint8Array.from(original);
  if (round % 10 === 0) return bytes.subarray(0, below(bytes.length));
  for (let edits = 1 + below(3); edits > 0; edits--) {
    const at = below(bytes.length);
    const run = [[bytes[at] ^ (1 << below(8))], [below(256)], [0, 0, 0, 0], [255, 255, 255, 127]][below(4)];
    bytes.set(run.slice(0, bytes.length - at), at);
  }
  return bytes;
}
