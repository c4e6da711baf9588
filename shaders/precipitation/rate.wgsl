// Reflectivity, rate and phase at our bottom: carried from the archive's bottom, or else estimated from the profile.
// Twin of rate.ts.

struct Fall {
  // The results, as their `RAIN_SLOT`s describe them.
  dBZ: i32,
  rate: i32,
  phase: i32,
  flags: i32,
  // How much more rain the archive found than the relation gives. It stands for the drops' size.
  bias: i32,
  // Where the walk is, and where it will end.
  bin: i32,
  last: i32,
  // The measured reflectivity of its last bin with an echo, that bin, and the usable bins since then.
  signal: i32,
  echoBin: i32,
  gap: i32,
  // The attenuation so far, in fine steps.
  loss: i32,
}

var<private> fall: Fall;

// `top` is our echo top, or 0. Without `hasRates` only the phase is found.
fn retrieve(top: i32, hasRates: bool) {
  let archiveRate = retrieved(RETRIEVAL_ARCHIVE_RATE, 100);
  let archivePhase = retrieved(RETRIEVAL_ARCHIVE_PHASE, 1);
  if top == 0 && !isKnown(archiveRate) && (archivePhase < 1 || archivePhase > PHASE_WARMEST) {
    return;
  }
  loadAir();
  fall.phase = phaseAt(clean.bottom);
  if !hasRates {
    return;
  }
  // Where the archive saw an echo down to the same bin and gave it no rate, that stands.
  let isSettled = air.archiveBin == clean.bottom && air.archivePhase > 0 && archiveRate == -LIMIT;
  if isKnown(archiveRate) && air.archiveBin > 0 {
    carry(top, retrieved(RETRIEVAL_ARCHIVE_REFLECTIVITY, 100), clamp(archiveRate, -3000, 3000));
  } else if top > 0 && !isSettled {
    estimate(top);
  }
  if fall.flags != 0 {
    addPhaseDoubts();
  }
}

// Starts above the melting layer and both bottoms. The snow higher up adds nothing to the loss.
fn startDescent(top: i32, upper: i32, lower: i32) {
  var first = upper - binsIn(CARRY_LEAD);
  if top > 0 {
    first = min(first, max(top, select(air.zeroBin, air.meltTop, hasBrightBand())));
  }
  startWalk();
  fall.bin = max(1, first) - 1;
  fall.last = lower;
  fall.signal = clean.above1;
  fall.loss = CARRY_LOSS_ALOFT * FINE;
}

// Walks on to the bin `end`. It bridges what is not usable, and sums the attenuation.
fn descend(end: i32, mostLoss: i32) {
  while fall.bin < end {
    fall.bin++;
    let flag = walkTo(fall.bin, fall.last);
    if flag == BIN_HOLE {
      fall.signal = max(fall.signal, min(clean.above2, clean.above1 + CARRY_RIM_LOSS));
    }
    if flag == BIN_USABLE {
      fall.gap++;
      if powerOf(clean.above1) > CARRY_ECHO_POWER {
        fall.signal = clean.above1;
        fall.echoBin = fall.bin;
        fall.gap = 0;
      }
    }
    let loss = lossIn(fall.signal + (fall.loss >> 4), fall.bias, fall.bin);
    fall.loss = min(fall.loss + loss, mostLoss * FINE);
  }
}

// The archive's own correction at its bottom, unless it bridged that bin otherwise than we do.
fn anchorLoss(archiveZ: i32) {
  let own = fall.loss >> 4;
  var loss = clamp(archiveZ - fall.signal, 0, CARRY_MOST_LOSS);
  if own < CARRY_TRUSTED_LOSS {
    loss = clamp(loss, (own >> 1) - CARRY_SLACK, 2 * own + CARRY_SLACK);
  }
  fall.loss = loss * FINE;
}

fn carry(top: i32, statedZ: i32, archiveRate: i32) {
  let bottom = clean.bottom;
  let archiveBin = air.archiveBin;
  fall.flags = RATE_CARRIED;
  if archiveBin == bottom && isKnown(statedZ) {
    return;
  }
  let layer = select(layerAt(archiveBin), layerOf(air.archivePhase), air.archivePhase > 0);
  var archiveZ = clamp(statedZ, -3000, 9000);
  if isKnown(statedZ) {
    fall.bias = clamp(archiveRate - rateOf(archiveZ, layer, archiveBin), -1000, 1000);
  }

  startDescent(top, min(bottom, archiveBin), max(bottom, archiveBin));
  descend(min(bottom, archiveBin), CARRY_MOST_OWN_LOSS);
  var signal = fall.signal;
  var echoBin = fall.echoBin;
  var gap = fall.gap;
  descend(archiveBin, CARRY_MOST_OWN_LOSS);
  if isKnown(statedZ) {
    anchorLoss(archiveZ);
  } else {
    archiveZ = fall.signal + (fall.loss >> 4);
  }
  let anchored = fall.loss;
  let archiveEchoBin = fall.echoBin;
  if bottom > archiveBin {
    descend(bottom, (anchored >> 4) + CARRY_MOST_OWN_LOSS);
    signal = fall.signal;
    echoBin = fall.echoBin;
    gap = fall.gap;
  }
  for (var bin = archiveBin; bin > bottom; bin--) {
    let corrected = signalOf(stored(bin)) + (fall.loss >> 4);
    fall.loss = max(0, fall.loss - lossIn(corrected, fall.bias, bin));
  }

  // With no echo between the two bottoms, the archive's bridge holds for ours too.
  let isSameEcho = echoBin == archiveEchoBin && archiveZ - signal - (anchored >> 4) < CARRY_MISFIT;
  if !isSameEcho && (echoBin == 0 || gap > binsIn(CARRY_GAP)) {
    fall.flags = 0;
    return;
  }
  let dBZ = select(signal + (fall.loss >> 4), archiveZ, isSameEcho);
  // Without the archive's reflectivity, the slot holds ours whole.
  fall.dBZ = select(dBZ, dBZ - archiveZ, isKnown(statedZ));
  if archiveBin == bottom {
    return;
  }
  let ourLayer = select(layerAt(echoBin), layer, isSameEcho);
  fall.rate = rateOf(dBZ, ourLayer, bottom) - rateOf(archiveZ, layer, archiveBin);
  fall.flags |= select(0, RATE_BRIDGED, echoBin != bottom);
  fall.flags |= select(0, RATE_MELTING, layer > PHASE_TOP && layer < PHASE_LIQUID);
  fall.flags |= select(0, RATE_ATTENUATED, abs(fall.loss - anchored) > CARRY_TRUSTED_LOSS * FINE);
  fall.flags |= select(0, RATE_DOUBTFUL_BOTTOM, archiveBin - bottom > binsIn(CARRY_DOUBTFUL_CLIMB));
}

// Hitschfeld and Bordan's correction, with a limit, and the relations as they stand.
fn estimate(top: i32) {
  startDescent(top, clean.bottom, clean.bottom);
  descend(clean.bottom, CARRY_MOST_OWN_LOSS);
  if fall.echoBin == 0 || fall.gap > binsIn(CARRY_ESTIMATE_GAP) {
    return;
  }
  fall.dBZ = fall.signal + (fall.loss >> 4);
  fall.rate = rateOf(fall.dBZ, layerAt(fall.echoBin), clean.bottom);
  fall.flags = RATE_ESTIMATED;
  fall.flags |= select(0, RATE_BRIDGED, fall.echoBin != clean.bottom);
  fall.flags |= select(0, RATE_ATTENUATED, fall.loss > CARRY_TRUSTED_LOSS * FINE);
}

fn addPhaseDoubts() {
  let depth = clean.bottom - air.zeroBin;
  let isUnderZero = air.zeroBin > 0 && depth >= 0 && depth < binsIn(CARRY_MELTING_DEPTH);
  let mayMelt = (fall.flags & RATE_ESTIMATED) != 0 && !hasBrightBand() && isUnderZero;
  fall.flags |= select(0, RATE_MELTING, mayMelt || (fall.phase > PHASE_TOP && fall.phase < PHASE_LIQUID));
  fall.flags |= select(0, RATE_PHASE_UNKNOWN, fall.phase == MISSING);
}
