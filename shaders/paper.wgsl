// Section 3 of Awaka, Iguchi and Okamoto, for one ray. Twin of paper.ts.

fn paperMethod() {
  answer.clutterCase = CASE_NONE;
  answer.signalToClutter = MISSING;
  if (ray.flags & FLAG_MISSING_RAY) != 0 {
    return;
  }

  let surface = findSurface();
  let depth = flatDepth(surfaceStrength(surface));
  if isSaturated(surface) {
    ray.flags |= FLAG_SATURATED;
  }
  answer.surface = surface;
  answer.flatTop = within(surface + depth);
  answer.upperBound = raiseBound(upperBound(surface, depth));
  findBottom();
  // The paper has no rule for a spike, so it is only flagged.
  if answer.clutterCase != CASE_NONE {
    passSpike(answer.bottom);
  }
}

// From the surface and h_UB to the bottom.
fn findBottom() {
  let surface = answer.surface;
  let bound = answer.upperBound;
  let isWeakened = settings.clutterLoss > 0;
  // How much further rough ground may spread the clutter than flat ground does.
  let roughness = toUpBin(part(relief(), settings.floorRelief));
  let tenDb = find10dB(surface, bound);
  var bottom: i32;
  if isRain(tenDb) || (tenDb == bound && power(bound) >= settings.rainPower) {
    // Clutter matters only while it is above the rain, so the stronger the rain, the lower the floor.
    let depth = flatDepth(surfaceStrength(surface) - power(tenDb));
    // Without a surface echo nothing vouches for the terrain, so the search does not go under the bound.
    let isLost = (ray.flags & FLAG_SURFACE_LOST) != 0;
    let floor = select(max(surface, surface + depth + roughness - settings.floorSlack), bound, isLost);
    answer.clutterCase = CASE_RAIN;
    bottom = searchDown(tenDb, floor) + settings.rainGuard + select(0, settings.weakenedRainGuard, isWeakened);
  } else if isWeakened {
    // The weak edge of the clutter was removed with the noise, and has to be allowed for.
    answer.clutterCase = CASE_NO_RAIN;
    let guarded = tenDb + settings.weakenedDryGuard;
    let flat = surface + flatDepth(power(surface)) - roughness;
    bottom = decide(select(STEP_WEAKENED_GUARD, STEP_FLAT_DEPTH, flat > guarded), max(guarded, flat));
  } else {
    answer.clutterCase = CASE_NO_RAIN;
    bottom = searchUp(tenDb, bound) + settings.dryGuard;
  }
  answer.tenDb = tenDb;
  settleBottom(bottom);
}

// The bottom is the first measured bin from `upBin` up. With none, the ray is missing.
fn settleBottom(upBin: i32) {
  for (answer.bottom = within(upBin); answer.bottom <= ray.top; answer.bottom++) {
    if sample(answer.bottom) != MISSING {
      return;
    }
    ray.flags |= FLAG_MISSING_BINS;
    ray.decidedBy = STEP_MISSING_BINS;
  }
  answer.clutterCase = CASE_NONE;
  ray.flags = FLAG_MISSING_RAY;
}
