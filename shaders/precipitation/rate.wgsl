// Reflectivity, rate and phase at our bottom: carried from the archive's bottom, or else estimated from the profile.
// Twin of rate.ts.

struct NearSurface {
  // Ours over a start, in 0.01 dB. The start is the archive's value if that is carried, and otherwise 1.
  zRatio: i32,
  rateRatio: i32,
  // The archive's code, or MISSING.
  phase: i32,
  // `RATE` bits. With none, nothing falls there.
  flags: i32,
}

var<private> nearSurface: NearSurface;

// `top` is our echo top, or 0. Without `hasRates` only the phase is found.
fn retrieve(top: i32, hasRates: bool) {
  let archiveRate = retrieved(RETRIEVAL_ARCHIVE_RATE, 100);
  let archivePhase = retrieved(RETRIEVAL_ARCHIVE_PHASE, 1);
  if top == 0 && !isKnown(archiveRate) && (archivePhase < 1 || archivePhase > PHASE_WARMEST) {
    return;
  }
  loadAir();
  nearSurface.phase = phaseAt(clean.bottom);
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
  if nearSurface.flags != 0 {
    addPhaseDoubts();
  }
}

// Our rate is the archive's times R(Z at our bottom) / R(Z at its bottom), where R is `rateOf` in each one's phase.
// Our Z is the measured one, plus the archive's attenuation, plus or less what lies between the two bottoms.
// `statedZ` is the archive's corrected Z. A subset may lack it, and the walk's own then stands in.
fn carry(top: i32, statedZ: i32, archiveRate: i32) {
  let bottom = clean.bottom;
  let archiveBin = air.archiveBin;
  nearSurface.flags = RATE_CARRIED;
  if archiveBin == bottom && isKnown(statedZ) {
    return;
  }
  let archiveLayer = select(layerAt(archiveBin), layerOf(air.archivePhase), air.archivePhase > 0);
  var archiveZ = clamp(statedZ, -3000, 9000);
  let bias = clamp(archiveRate - rateOf(archiveZ, archiveLayer, archiveBin), -1000, 1000);

  // The walk passes the higher bottom first. These three are what it has seen at ours.
  startDescent(top, min(bottom, archiveBin), max(bottom, archiveBin), select(0, bias, isKnown(statedZ)));
  descend(min(bottom, archiveBin), CARRY_MOST_OWN_LOSS);
  var signal = descent.signal;
  var echoBin = descent.echoBin;
  var gap = descent.gap;
  descend(archiveBin, CARRY_MOST_OWN_LOSS);
  if isKnown(statedZ) {
    anchorLoss(archiveZ);
  } else {
    archiveZ = descent.signal + lossSoFar();
  }
  let archiveLoss = lossSoFar();
  let archiveEchoBin = descent.echoBin;
  if bottom > archiveBin {
    descend(bottom, archiveLoss + CARRY_MOST_OWN_LOSS);
    signal = descent.signal;
    echoBin = descent.echoBin;
    gap = descent.gap;
  } else {
    climbBack(bottom);
  }

  // With no echo between the two bottoms, the archive's bridge holds for ours too.
  let isSameEcho = echoBin == archiveEchoBin && archiveZ - signal - archiveLoss < CARRY_MISFIT;
  if !isSameEcho && (echoBin == 0 || gap > binsIn(CARRY_GAP)) {
    nearSurface.flags = 0;
    return;
  }
  let ourZ = select(signal + lossSoFar(), archiveZ, isSameEcho);
  nearSurface.zRatio = select(ourZ, ourZ - archiveZ, isKnown(statedZ));
  if archiveBin == bottom {
    return;
  }
  let ourLayer = select(layerAt(echoBin), archiveLayer, isSameEcho);
  nearSurface.rateRatio = rateOf(ourZ, ourLayer, bottom) - rateOf(archiveZ, archiveLayer, archiveBin);
  nearSurface.flags |= select(0, RATE_BRIDGED, echoBin != bottom);
  nearSurface.flags |= select(0, RATE_MELTING, archiveLayer > PHASE_TOP && archiveLayer < PHASE_LIQUID);
  nearSurface.flags |= select(0, RATE_ATTENUATED, abs(lossSoFar() - archiveLoss) > CARRY_TRUSTED_LOSS);
  nearSurface.flags |= select(0, RATE_DOUBTFUL_BOTTOM, archiveBin - bottom > binsIn(CARRY_DOUBTFUL_CLIMB));
}

// Takes over the archive's own correction at its bottom, unless it bridged that bin otherwise than we do.
fn anchorLoss(archiveZ: i32) {
  let own = lossSoFar();
  var loss = clamp(archiveZ - descent.signal, 0, CARRY_MOST_LOSS);
  if own < CARRY_TRUSTED_LOSS {
    loss = clamp(loss, (own >> 1) - CARRY_SLACK, 2 * own + CARRY_SLACK);
  }
  descent.fineLoss = loss * FINE;
}

// Hitschfeld and Bordan's correction, with a limit, and the relations as they stand.
fn estimate(top: i32) {
  startDescent(top, clean.bottom, clean.bottom, 0);
  descend(clean.bottom, CARRY_MOST_OWN_LOSS);
  if descent.echoBin == 0 || descent.gap > binsIn(CARRY_ESTIMATE_GAP) {
    return;
  }
  nearSurface.zRatio = descent.signal + lossSoFar();
  nearSurface.rateRatio = rateOf(nearSurface.zRatio, layerAt(descent.echoBin), clean.bottom);
  nearSurface.flags = RATE_ESTIMATED;
  nearSurface.flags |= select(0, RATE_BRIDGED, descent.echoBin != clean.bottom);
  nearSurface.flags |= select(0, RATE_ATTENUATED, lossSoFar() > CARRY_TRUSTED_LOSS);
}

fn addPhaseDoubts() {
  let phase = nearSurface.phase;
  let depth = clean.bottom - air.zeroBin;
  let isUnderZero = air.zeroBin > 0 && depth >= 0 && depth < binsIn(CARRY_MELTING_DEPTH);
  let mayMelt = (nearSurface.flags & RATE_ESTIMATED) != 0 && !hasBrightBand() && isUnderZero;
  nearSurface.flags |= select(0, RATE_MELTING, mayMelt || (phase > PHASE_TOP && phase < PHASE_LIQUID));
  nearSurface.flags |= select(0, RATE_PHASE_UNKNOWN, phase == MISSING);
}
