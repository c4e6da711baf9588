// Runs the steps that follow a ray's bottom, and stores their results behind all the bottoms. Twin of store.ts.

// What `storeAnswer` left for the profile in hand.
fn slotOf(slot: i32) -> i32 {
  return halfOf(results[profile.index * (SLOTS / 2) + (slot >> 1)], slot & 1);
}

fn storePrecipitation() {
  let isMissing = slotOf(SLOT_CLUTTER_CASE) == CASE_NONE;
  let isReflectivity = shape.encoding == ENCODING_REFLECTIVITY;
  clean.bottom = slotOf(SLOT_BOTTOM);
  clean.noise = slotOf(SLOT_NOISE);
  clean.spotLast = MISSING;

  var top = 0;
  nearSurface.phase = MISSING;
  if !isMissing {
    clean.noise = checkNoise();
    top = findEchoTop();
    if isReflectivity && (shape.extras & EXTRA_PRECIPITATION) != 0 {
      retrieve(top, (shape.extras & EXTRA_RATES) != 0);
    }
  }
  let above = slotOf(SLOT_POWER_ABOVE);
  let isRising = above != MISSING && slotOf(SLOT_POWER) - above > CLUTTER_RISE;
  if nearSurface.flags != 0 && (isRising || (slotOf(SLOT_FLAGS) & FLAG_SURFACE_LOST) != 0) {
    nearSurface.flags |= RATE_DOUBTFUL_BOTTOM;
  }

  let start = (shape.rayCount * SLOTS + profile.index * shape.extraSlots) >> 1;
  results[start + RAIN_SLOT_ECHO_TOP / 2] = joinHalves(top, nearSurface.phase);
  results[start + RAIN_SLOT_Z_RATIO / 2] = joinHalves(clamp(nearSurface.zRatio, -32767, 32767), nearSurface.rateRatio);
  results[start + RAIN_SLOT_RATE_FLAGS / 2] = joinHalves(nearSurface.flags, 1);
  if (shape.extras & EXTRA_PROFILES) != 0 {
    storeBins(start + RAIN_SLOTS / 2, top);
  }
}

// Each bin's value and `BIN` flag, from the word `start`.
fn storeBins(start: i32, top: i32) {
  // A gap between specks of clear air is no hole. One in the echo's highest part has lowered its top.
  let firstHole = select(clean.bottom + 1, top - binsIn(HOLE_LENGTH), top > 0);
  startWalk();
  for (var bin = 1; bin <= shape.binCount; bin++) {
    let measured = stored(bin);
    var value = select(clamp(measured, NOISE_CODE + 1, 32767), NOISE_CODE, measured == AT_NOISE_LEVEL);
    value = select(value, MISSING, powerAboveNoise(measured, 0) == MISSING);
    var flag = select(BIN_MAINLOBE_CLUTTER, BIN_MISSING, clean.bottom == 0 || value == MISSING);
    if bin <= clean.bottom {
      flag = walkTo(bin, clean.bottom);
    }
    flag = select(flag, BIN_USABLE, flag == BIN_HOLE && bin < firstHole);
    results[start + bin - 1] = joinHalves(value, flag);
  }
}
