/** Random numbers and fields that the same seed always repeats. */

/** Scrambles two integers into an unsigned 32-bit one. */
export function hash(first: number, second: number): number {
  let bits = Math.imul(first, 0x9e3779b1) ^ Math.imul(second + 0x7f4a7c15, 0x85ebca77);
  bits = Math.imul(bits ^ (bits >>> 16), 0x21f0aaad);
  bits = Math.imul(bits ^ (bits >>> 15), 0x735a2d97);
  return (bits ^ (bits >>> 15)) >>> 0;
}

/** A fixed value from -1 to 1 for each point of an integer lattice. */
export function latticeValue(seed: number, row: number, column: number): number {
  return hash(hash(seed, row), column) / 2 ** 31 - 1;
}

/** Rises from 0 to 1, with no slope at either end. */
export function ease(share: number): number {
  const clamped = Math.min(1, Math.max(0, share));
  return clamped * clamped * (3 - 2 * clamped);
}

/** A smooth random field from -1 to 1, whose features are about one unit wide. */
export function smoothField(seed: number, y: number, x: number): number {
  const row = Math.floor(y);
  const column = Math.floor(x);
  const along = (at: number): number => {
    const left = latticeValue(seed, at, column);
    return left + (latticeValue(seed, at, column + 1) - left) * ease(x - column);
  };
  const upper = along(row);
  return upper + (along(row + 1) - upper) * ease(y - row);
}

/** The value that `share` of `values` exceed. Sorts them. */
export function levelExceededBy(values: Float64Array, share: number): number {
  if (share <= 0) return Infinity;
  const index = Math.round((1 - share) * values.length) - 1;
  return index < 0 ? -Infinity : values.sort()[index];
}

const TABLE_BITS = 16;

/** Standard normal deviates. An orbit needs 100 million, so they are drawn from a table. */
export class NormalDeviates {
  private readonly table = new Float32Array(2 ** TABLE_BITS);
  private readonly state: Int32Array;

  constructor(seed: number) {
    this.state = Int32Array.of(hash(seed, -1) | 1);
    for (let index = 0; index < this.table.length; index += 2) {
      const radius = Math.sqrt(-2 * Math.log((index + 1) / this.table.length));
      this.table[index] = radius * Math.cos(Math.PI * latticeValue(seed, 0, index));
      this.table[index + 1] = -this.table[index];
    }
  }

  next(): number {
    // Marsaglia's xorshift.
    let bits = this.state[0];
    bits ^= bits << 13;
    bits ^= bits >>> 17;
    bits ^= bits << 5;
    this.state[0] = bits;
    return this.table[bits >>> (32 - TABLE_BITS)];
  }
}
