// The loops of the footprint method: the sum over the ground, the receiver and the fit, four lanes at a time.

/** The disc's samples, in rows of 16 bytes that each hold a field of four of them. */
@unmanaged class FourSamples {
  /** `toward` and `aside` as the halves of a word, so that one dot product moves along both. */
  steps: v128;
  toward: v128;
  /** 4 x `aside` squared. Samples that only fill the last four lie so far out that they have no gain. */
  asideSquared: v128;
}

const MAX_SAMPLES = 4 * (DISC_RADIUS + 1) * DISC_RADIUS;
const discStart = memory.data(offsetof<FourSamples>() * (MAX_SAMPLES / 4), 16);
let discSamples = 0;

/** The host calls this once, when `tables` is in place. */
export function layOutDisc(): void {
  for (let aside = -DISC_RADIUS; aside <= DISC_RADIUS; aside++) {
    const chord = tables[TABLE_CHORDS + abs(aside)];
    for (let toward = -chord; toward <= chord; toward += 2) addSample(toward, aside, 4 * aside * aside);
  }
  while (discSamples % 4 != 0) addSample(0, 0, GAIN_STEPS);
}

@inline function samplesFrom(first: i32): FourSamples {
  return changetype<FourSamples>(discStart + first * (offsetof<FourSamples>() / 4));
}

function addSample(toward: i32, aside: i32, asideSquared: i32): void {
  const lane = changetype<usize>(samplesFrom(discSamples & ~3)) + 4 * (discSamples++ % 4);
  store<i32>(lane, joinHalves(toward, aside), offsetof<FourSamples>('steps'));
  store<i32>(lane, toward, offsetof<FourSamples>('toward'));
  store<i32>(lane, asideSquared, offsetof<FourSamples>('asideSquared'));
}

// No vector instruction adds into scattered cells. So the vector loops list each sample's position and gain,
// and `depositAll` adds them up.
const positions = changetype<Words>(memory.data(4 * MAX_SAMPLES, 16));
const gains = changetype<Words>(memory.data(4 * MAX_SAMPLES, 16));

/** The cells of `spreadSums` that the last sum has filled. Zeros lie on both sides, as far as `receive` reads. */
const MARGIN = 2 * RESPONSE_REACH + 6;
const spreadSums = changetype<Words>(memory.data(4 * (SPAN + 2 * MARGIN), 16) + 4 * MARGIN);
let firstSum = 0;
let lastSum = 0;

function sumFlat(centre: i32): void {
  const gainsAt = changetype<Words>(tables.address(TABLE_GAINS));
  const binsToward = i32x4.splat(beam.binsToward);
  const sag = i32x4.splat(beam.sag);
  let at = 0;
  do {
    const lanes = fourFrom(at - 2 * DISC_RADIUS);
    const toward = i32x4.min_s(lanes, i32x4.splat(2 * DISC_RADIUS));
    const offAxis = i32x4.mul(toward, toward);
    const along = i32x4.add(i32x4.splat(centre), i32x4.mul(toward, binsToward));
    v128.store(positions.address(at), i32x4.sub(along, sagOf(offAxis, sag)));
    v128.store(gains.address(at), v128.and(i32x4.shl(gainsAt.gather(offAxis), 1), i32x4.eq(toward, lanes)));
  } while ((at += 4) <= 4 * DISC_RADIUS);
  depositAll(at);
}

@inline function sagOf(offAxis: v128, sag: v128): v128 {
  return i32x4.shr_s(i32x4.mul(offAxis, sag), 9);
}

const ROW_BYTES = 2 * CELLS_PER_DEGREE;
const heights = changetype<Words>(memory.data(4 * MAX_SAMPLES, 16));

function sumTerrain(centre: i32): bool {
  if (lookUpHeights() < LOWEST_GROUND) return false;
  const gainsAt = changetype<Words>(tables.address(TABLE_GAINS));
  const axisHeight = i32x4.splat(beam.height);
  const acrossUp = i32x4.splat(beam.acrossUp);
  const binsUp = i32x4.splat(beam.binsUp);
  const binsToward = i32x4.splat(beam.binsToward);
  const sag = i32x4.splat(beam.sag);
  const count = discSamples;
  let at = 0;
  do {
    const samples = samplesFrom(at);
    const toward = samples.toward;
    const rise = i32x4.sub(v128.load(heights.address(at)), axisHeight);
    const across = i32x4.sub(i32x4.shl(toward, 3), i32x4.shr_s(i32x4.mul(rise, acrossUp), PLACES));
    const acrossSquared = i32x4.shr_s(i32x4.add(i32x4.mul(across, across), i32x4.splat(32)), 6);
    const offAxis = i32x4.min_s(i32x4.add(acrossSquared, samples.asideSquared), i32x4.splat(GAIN_STEPS - 1));
    const along = i32x4.add(i32x4.splat(centre), i32x4.mul(toward, binsToward));
    const raised = i32x4.add(along, i32x4.shr_s(i32x4.mul(rise, binsUp), 4));
    v128.store(positions.address(at), i32x4.sub(raised, sagOf(offAxis, sag)));
    v128.store(gains.address(at), gainsAt.gather(offAxis));
  } while ((at += 4) < count);
  depositAll(count);
  return true;
}

/** Does `heightAt` for every sample, into `heights`, and returns the lowest. */
function lookUpHeights(): i32 {
  const corner = i32x4.splat(heightsUnderDisc());
  const centreRow = i32x4.splat(beam.row);
  const centreColumn = i32x4.splat(beam.column);
  const rowSteps = i32x4.splat(joinHalves(beam.rowToward, beam.rowAside));
  const columnSteps = i32x4.splat(joinHalves(beam.columnToward, beam.columnAside));
  const count = discSamples;
  let lowest = i32x4.splat(0);
  let at = 0;
  do {
    const steps = samplesFrom(at).steps;
    const rows = i32x4.add(centreRow, i32x4.dot_i16x8_s(steps, rowSteps));
    const columns = i32x4.add(centreColumn, i32x4.dot_i16x8_s(steps, columnSteps));
    const rowStarts = i32x4.add(corner, i32x4.mul(i32x4.shr_s(rows, PLACES), i32x4.splat(ROW_BYTES)));
    const cells = i32x4.add(rowStarts, i32x4.shl(i32x4.shr_s(columns, PLACES), 1));
    // A word holds a cell and its eastern neighbour, so one dot product interpolates between them.
    const east = sixtyFourths(columns);
    const weights = v128.or(i32x4.shl(east, 16), i32x4.sub(i32x4.splat(64), east));
    const upper = i32x4.dot_i16x8_s(gatherWords(cells, 0), weights);
    const lower = i32x4.dot_i16x8_s(gatherWords(cells, ROW_BYTES), weights);
    const southward = i32x4.mul(i32x4.sub(lower, upper), sixtyFourths(rows));
    const height = i32x4.shr_s(i32x4.add(i32x4.shl(upper, 6), southward), 12);
    lowest = i32x4.min_s(lowest, height);
    v128.store(heights.address(at), height);
  } while ((at += 4) < count);
  return leastLane(lowest);
}

/** The first six binary places of a fractional row, column or bin. */
@inline function sixtyFourths(fractional: v128): v128 {
  return i32x4.shr_u(i32x4.shl(fractional, 32 - PLACES), 26);
}

/** The heights under a disc that lies across a seam, in rows as long as a tile's. Copies overhang by a vector. */
const patch = memory.data(ROW_BYTES * (CELLS_PER_DEGREE + 1), 16);

/** The address that the first cell of the beam's 2 x 2 tiles has, or would have, in one array under the whole disc. */
function heightsUnderDisc(): i32 {
  const rowReach = reachOf(beam.rowToward, beam.rowAside);
  const columnReach = reachOf(beam.columnToward, beam.columnAside);
  const top = (beam.row - rowReach) >> PLACES;
  const left = (beam.column - columnReach) >> PLACES;
  const bottom = ((beam.row + rowReach) >> PLACES) + 1;
  const right = ((beam.column + columnReach) >> PLACES) + 1;
  const side = CELLS_PER_DEGREE;
  if ((top >= side || bottom < side) && (left >= side || right < side))
    return cellAddress(top, left) - top * ROW_BYTES - 2 * left;
  const corner = i32(patch) - top * ROW_BYTES - 2 * left;
  for (let row = top; row <= bottom; row++) {
    if (left < side) copyCells(corner, row, left, min(right, side - 1));
    if (right >= side) copyCells(corner, row, max(left, side), right);
  }
  return corner;
}

/** How far from its centre the disc reaches along one axis of the grid. It is an ellipse there. */
@inline function reachOf(perToward: i32, perAside: i32): i32 {
  return i32(DISC_RADIUS * sqrt(4 * f64(perToward) * f64(perToward) + f64(perAside) * f64(perAside))) + 1;
}

@inline function copyCells(corner: i32, row: i32, left: i32, right: i32): void {
  const source = cellAddress(row, left);
  const target = corner + row * ROW_BYTES + 2 * left;
  for (let at = 0; at <= 2 * (right - left); at += 16) v128.store(target + at, v128.load(source + at));
}

@inline function cellAddress(row: i32, column: i32): i32 {
  return changetype<i32>(grids) + 2 * cellIndex(row, column);
}

@inline function gridValue(at: i32): i32 {
  return load<i16>(changetype<usize>(grids) + 2 * at);
}

/**
 * For each cell, 64 bits that hold what stays in it and what goes to the next, so that a deposit is one addition.
 * Neighbouring samples mostly meet in one cell. They take turns between two copies, or each would wait for the last.
 */
const shares = memory.data(16 * (SPAN + 4), 16);

/** Does `deposit` for the first `count` of `positions` and `gains`, into `spreadSums`. */
function depositAll(count: i32): void {
  let first = i32x4.splat(SPAN);
  let last = i32x4.splat(0);
  let at = 0;
  do {
    const position = v128.load(positions.address(at));
    const gain = v128.load(gains.address(at));
    const cells = clampLanes(i32x4.shr_s(position, PLACES), 0, SPAN - 2);
    const upper = i32x4.shr_s(i32x4.mul(gain, sixtyFourths(position)), 6);
    const lower = i32x4.sub(gain, upper);
    const offsets = i32x4.shl(cells, 4);
    const firstPair = i32x4.shuffle(lower, upper, 0, 4, 1, 5);
    const secondPair = i32x4.shuffle(lower, upper, 2, 6, 3, 7);
    addShares(i32x4.extract_lane(offsets, 0), i64x2.extract_lane(firstPair, 0));
    addShares(i32x4.extract_lane(offsets, 1) + 8, i64x2.extract_lane(firstPair, 1));
    addShares(i32x4.extract_lane(offsets, 2), i64x2.extract_lane(secondPair, 0));
    addShares(i32x4.extract_lane(offsets, 3) + 8, i64x2.extract_lane(secondPair, 1));
    first = i32x4.min_s(first, cells);
    last = i32x4.max_s(last, cells);
  } while ((at += 4) < count);
  collectShares(leastLane(first), greatestLane(last) + 1);
}

@inline function addShares(offset: usize, both: i64): void {
  store<i64>(offset, load<i64>(offset, shares) + both, shares);
}

function collectShares(first: i32, last: i32): void {
  zero(spreadSums.address(first - MARGIN), 4 * MARGIN);
  let carried = 0;
  for (let cell = first; cell <= last; cell++) {
    const both = load<i64>(16 * cell, shares) + load<i64>(16 * cell, shares + 8);
    v128.store(16 * cell, i32x4.splat(0), shares);
    spreadSums[cell] = carried + i32(both);
    carried = i32(both >> 32);
  }
  zero(spreadSums.address(last + 1), 4 * MARGIN);
  while (first < last && spreadSums[first] == 0) first++;
  while (last > first && spreadSums[last] == 0) last--;
  // Where nothing was deposited, the shader's search ends at the last cell.
  if (spreadSums[first] == 0) {
    first = last = SPAN - 1;
    zero(spreadSums.address(-MARGIN), 4 * (SPAN + 2 * MARGIN));
  }
  firstSum = first;
  lastSum = last;
}

/** Room for a vector that starts at the last cell. */
const spreadEchoes = changetype<Words>(memory.data(4 * (SPAN + 3), 16));

function receive(): void {
  const response = changetype<Words>(responses.address(responseStart()));
  // Over flat ground, the outer half of the response is 0.
  let reach = RESPONSE_REACH;
  while (reach > 0 && response[reach] == 0) reach--;
  const first = max(0, firstSum - RESPONSE_REACH);
  const last = min(SPAN - 1, lastSum + RESPONSE_REACH);
  const centreWeight = i32x4.splat(response[0]);
  let crest = i32x4.splat(0);
  let cell = first;
  do {
    const at = spreadSums.address(cell);
    // `whole` wraps round, but what it holds beyond `upper` fits in 32 bits.
    let whole = i32x4.mul(v128.load(at), centreWeight);
    let upper = i32x4.mul(i32x4.shr_u(v128.load(at), 12), centreWeight);
    for (let offset = 4; offset <= 4 * reach; offset += 4) {
      const weight = v128.load32_splat(changetype<usize>(response) + offset);
      const pair = i32x4.add(v128.load(at - offset), v128.load(at + offset));
      whole = i32x4.add(whole, i32x4.mul(pair, weight));
      upper = i32x4.add(upper, i32x4.mul(i32x4.shr_u(pair, 12), weight));
    }
    const lower = i32x4.sub(whole, i32x4.shl(upper, 12));
    const decibels = fourToDecibels(i32x4.shr_u(i32x4.add(upper, i32x4.shr_u(lower, 12)), 1));
    v128.store(spreadEchoes.address(cell), decibels);
    crest = i32x4.max_s(crest, v128.and(decibels, i32x4.le_s(fourFrom(cell), i32x4.splat(last))));
  } while ((cell += 4) <= last);
  model.first = first;
  model.last = last;
  model.crest = greatestLane(crest);
}

/** A float's exponent and first six places are what `toDecibels` needs. Clearing a lower bit stops it rounding up. */
@inline function fourToDecibels(values: v128): v128 {
  const positive = i32x4.max_s(values, i32x4.splat(1));
  const bits = f32x4.convert_i32x4_s(v128.andnot(positive, i32x4.shr_u(positive, 8)));
  const octaves = i32x4.sub(i32x4.shr_u(bits, 23), i32x4.splat(127));
  const steps = changetype<Words>(tables.address(TABLE_DECIBELS)).gather(i32x4.shr_u(i32x4.shl(bits, 9), 26));
  return i32x4.add(i32x4.mul(octaves, i32x4.splat(301)), steps);
}

@inline function clutter(upBin: i32): i32 {
  const cell = upBin - model.base;
  return cell >= model.first && cell <= model.last ? spreadEchoes[cell] + model.scale : MISSING;
}

function compareEchoes(floor: i32, rainFloor: i32): void {
  const last = within(max(answer.bottom, model.base + model.last));
  if (last >= convertedBins) convertUpTo(last);
  const floors = i32x4.splat(floor);
  const missing = i32x4.splat(MISSING);
  const visible = i32x4.splat(settings.clutterLoss > 0 ? settings.visiblePower : MISSING);
  let sum = i32x4.splat(0);
  let misfit = i32x4.splat(0);
  let count = i32x4.splat(0);
  let measuredFoot = i32x4.splat(answer.surface);
  let predictedFoot = i32x4.splat(ray.top);
  let upBin = 0;
  do {
    const upBins = fourFrom(upBin);
    const measured = v128.load(powers.address(upBin));
    const isAbsent = v128.or(i32x4.eq(measured, missing), i32x4.gt_s(upBins, i32x4.splat(last)));
    const least = v128.bitselect(i32x4.splat(rainFloor), floors, i32x4.gt_s(upBins, i32x4.splat(answer.surface)));
    const cells = fourFrom(upBin - model.base);
    const isOutside = v128.or(i32x4.lt_s(cells, i32x4.splat(model.first)), i32x4.gt_s(cells, i32x4.splat(model.last)));
    const echo = i32x4.add(v128.load(spreadEchoes.address(upBin - model.base)), i32x4.splat(model.scale));
    const expected = v128.bitselect(missing, echo, isOutside);
    measuredFoot = lowerFoot(measuredFoot, upBins, v128.andnot(i32x4.gt_s(measured, floors), isAbsent));
    predictedFoot = lowerFoot(predictedFoot, upBins, v128.andnot(i32x4.gt_s(expected, floors), isAbsent));
    const isLow = v128.and(i32x4.gt_s(measured, least), i32x4.lt_s(upBins, i32x4.splat(answer.bottom)));
    const standsOut = v128.or(i32x4.gt_s(expected, least), isLow);
    const counts = v128.andnot(standsOut, v128.or(isAbsent, i32x4.lt_s(measured, visible)));
    const residual = v128.and(i32x4.sub(i32x4.max_s(least, measured), i32x4.max_s(least, expected)), counts);
    sum = i32x4.add(sum, residual);
    misfit = i32x4.add(misfit, i32x4.abs(residual));
    count = i32x4.sub(count, counts);
  } while ((upBin += 4) <= last);
  comparison.sum = sumOfLanes(sum);
  comparison.misfit = sumOfLanes(misfit);
  comparison.count = sumOfLanes(count);
  comparison.measuredFoot = leastLane(measuredFoot);
  comparison.predictedFoot = leastLane(predictedFoot);
}

@inline function lowerFoot(foot: v128, upBins: v128, isEcho: v128): v128 {
  return i32x4.min_s(foot, v128.bitselect(upBins, foot, isEcho));
}
