// The SIMD kernel's entry, and what the shader's text needs to run as AssemblyScript. The build joins the files of
// this folder to the translated shader. A function here replaces the shader's function of the same name.
// The vector loops test at their end: V8 builds the constants of any other loop anew in each round.

/** Where the memory that the host may lay out begins. */
export const heapStart = __heap_base;

/** Does for the rays from `first` up to `end` what a dispatch does. `profiles` need hold only those. */
export function solve(first: i32, end: i32, isFootprint: bool): void {
  for (let index = first; index < end; index++) {
    clearPrivateStructs();
    if (isFootprint) footprintKernel(index);
    else paperKernel(index);
    if (shape.extras != 0) precipitationKernel(index);
  }
}

/** WGSL's `array<i32>`. The object is the array's address. */
@unmanaged class Words {
  @inline @operator('[]') get(index: i32): i32 {
    return load<i32>(this.address(index));
  }

  @inline @operator('[]=') set(index: i32, value: i32): void {
    store<i32>(this.address(index), value);
  }

  @inline address(index: i32): usize {
    return changetype<usize>(this) + 4 * index;
  }

  /** The words at four indexes. */
  @inline gather(indexes: v128): v128 {
    return gatherWords(i32x4.add(i32x4.shl(indexes, 2), i32x4.splat(changetype<i32>(this))), 0);
  }
}

/** WGSL's `select`, whose arguments come in another order than AssemblyScript's. */
@inline function choose<T>(ifFalse: T, ifTrue: T, condition: bool): T {
  return select<T>(ifTrue, ifFalse, condition);
}

@inline function clamp(value: i32, least: i32, most: i32): i32 {
  return min(max(value, least), most);
}

@inline function countLeadingZeros(value: i32): i32 {
  return clz(value);
}

/** Rounds `bytes` up to whole vectors. `memory.fill` would call out of the module, which costs more. */
@inline function zero(address: usize, bytes: usize): void {
  for (let at: usize = 0; at < bytes; at += 16) v128.store(address + at, i32x4.splat(0));
}

@inline function zeroed(address: usize, words: i32): Words {
  zero(address, 4 * words);
  return changetype<Words>(address);
}

/** The words that lie `offset` bytes past four addresses. */
@inline function gatherWords(addresses: v128, offset: usize): v128 {
  let words = v128.load32_zero(i32x4.extract_lane(addresses, 0) + offset);
  words = v128.load32_lane(i32x4.extract_lane(addresses, 1) + offset, words, 1);
  words = v128.load32_lane(i32x4.extract_lane(addresses, 2) + offset, words, 2);
  return v128.load32_lane(i32x4.extract_lane(addresses, 3) + offset, words, 3);
}

/** `first` and the three numbers after it. */
@inline function fourFrom(first: i32): v128 {
  return i32x4.add(i32x4.splat(first), i32x4(0, 1, 2, 3));
}

@inline function swapHalves(lanes: v128): v128 {
  return i32x4.shuffle(lanes, lanes, 2, 3, 0, 1);
}

@inline function swapNeighbours(lanes: v128): v128 {
  return i32x4.shuffle(lanes, lanes, 1, 0, 3, 2);
}

@inline function sumOfLanes(lanes: v128): i32 {
  const halves = i32x4.add(lanes, swapHalves(lanes));
  return i32x4.extract_lane(i32x4.add(halves, swapNeighbours(halves)), 0);
}

@inline function leastLane(lanes: v128): i32 {
  const halves = i32x4.min_s(lanes, swapHalves(lanes));
  return i32x4.extract_lane(i32x4.min_s(halves, swapNeighbours(halves)), 0);
}

@inline function greatestLane(lanes: v128): i32 {
  const halves = i32x4.max_s(lanes, swapHalves(lanes));
  return i32x4.extract_lane(i32x4.max_s(halves, swapNeighbours(halves)), 0);
}
