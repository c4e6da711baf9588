// The phase along a ray, from the archive's bright band and freezing level. Twin of phase.ts.

// A bin or a code that the input lacks is 0.
struct Air {
  archiveBin: i32,
  archivePhase: i32,
  zeroBin: i32,
  meltTop: i32,
  meltPeak: i32,
  meltBottom: i32,
  // The bin at the ellipsoid, and a bin's length in metres.
  ellipsoid: i32,
  binMetres: i32,
}

var<private> air: Air;

fn loadAir() {
  air.archiveBin = wholeUpTo(retrieved(RETRIEVAL_ARCHIVE_BOTTOM, 1), shape.binCount);
  air.archivePhase = wholeUpTo(retrieved(RETRIEVAL_ARCHIVE_PHASE, 1), PHASE_WARMEST);
  air.zeroBin = wholeUpTo(retrieved(RETRIEVAL_ZERO_BIN, 1), 2 * shape.binCount);
  air.meltTop = wholeUpTo(retrieved(RETRIEVAL_MELT_TOP, 1), shape.binCount);
  air.meltPeak = wholeUpTo(retrieved(RETRIEVAL_MELT_PEAK, 1), shape.binCount);
  air.meltBottom = wholeUpTo(retrieved(RETRIEVAL_MELT_BOTTOM, 1), shape.binCount);
  air.ellipsoid = clamp(field(FIELD_ELLIPSOID_BIN, profile.index, ONE) >> PLACES, 0, 2 * shape.binCount);
  air.binMetres = ((1 << 24) + (shape.perMetre >> 1)) / shape.perMetre;
}

fn wholeUpTo(value: i32, most: i32) -> i32 {
  return select(0, value, value > 0 && value <= most);
}

fn hasBrightBand() -> bool {
  return air.meltTop > 0 && air.meltPeak >= air.meltTop && air.meltBottom > air.meltPeak;
}

// The phase without its temperature: PHASE_COLDEST for all that is solid, and PHASE_LIQUID for all rain.
fn layerAt(bin: i32) -> i32 {
  if hasBrightBand() {
    if bin >= air.meltBottom {
      return PHASE_LIQUID;
    }
    if bin >= air.meltPeak {
      return select(PHASE_LOWER, PHASE_PEAK, bin == air.meltPeak);
    }
    if bin >= air.meltTop {
      return select(PHASE_UPPER, PHASE_TOP, bin == air.meltTop);
    }
    return PHASE_COLDEST;
  }
  if air.zeroBin > 0 {
    return select(PHASE_LIQUID, PHASE_COLDEST, bin < air.zeroBin);
  }
  return select(PHASE_LIQUID, layerOf(air.archivePhase), air.archivePhase > 0);
}

fn layerOf(phase: i32) -> i32 {
  return select(min(phase, PHASE_LIQUID), PHASE_COLDEST, phase < PHASE_TOP);
}

// The temperature follows a standard lapse rate, from the archive's bottom or else from the melting layer.
fn phaseAt(bin: i32) -> i32 {
  if air.archivePhase > 0 && bin == air.archiveBin {
    return air.archivePhase;
  }
  if air.archivePhase == 0 && air.zeroBin == 0 && !hasBrightBand() {
    return MISSING;
  }
  let layer = layerAt(bin);
  if layer != PHASE_COLDEST && layer != PHASE_LIQUID {
    return layer;
  }
  var start = select(air.zeroBin, select(air.meltTop, air.meltBottom, layer == PHASE_LIQUID), hasBrightBand());
  var phase = max(layer, PHASE_TOP);
  if air.archivePhase > 0 && layerOf(air.archivePhase) == layer {
    start = select(bin, air.archiveBin, air.archiveBin > 0);
    phase = air.archivePhase;
  }
  let descent = (bin - start) * air.binMetres;
  phase += (descent + select(PHASE_LAPSE, -PHASE_LAPSE, descent < 0) / 2) / PHASE_LAPSE;
  return clamp(phase, layer, select(PHASE_TOP - 1, PHASE_WARMEST, layer == PHASE_LIQUID));
}
