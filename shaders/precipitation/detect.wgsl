// Finds precipitation in the clean bins, against the ray's own noise. Twin of detect.ts.

// Too low a noise would turn the fading into precipitation, so the specks of clear air must bear it out.
fn checkNoise() -> i32 {
  if shape.encoding != ENCODING_REFLECTIVITY || clean.noise >= DETECT_TRUSTED_NOISE {
    return clean.noise;
  }
  var first = 0;
  var second = 0;
  for (var bin = shape.clearFrom + 1; bin <= shape.clearTo; bin++) {
    let value = stored(bin);
    if value < NOISE_CEILING {
      second = max(second, min(first, value));
      first = max(first, value);
    }
  }
  return max(clean.noise, second + DETECT_SPECK_DEPTH);
}

// The highest bin of the precipitation, or 0 if there is none.
fn findEchoTop() -> i32 {
  let ellipsoid = field(FIELD_ELLIPSOID_BIN, profile.index, ONE) >> PLACES;
  let top = topAloft(max(1, ellipsoid - binsIn(DETECT_CEILING)));
  if top > 0 {
    return top;
  }
  return topOnBottom();
}

// An echo of the least length covers one of every so many bins, so only those are read in clear air.
fn topAloft(ceiling: i32) -> i32 {
  let length = binsIn(DETECT_LENGTH);
  let needed = binsIn(DETECT_EVIDENCE);
  for (var bin = ceiling + length - 1; bin <= clean.bottom; bin += length) {
    if powerAt(bin) <= DETECT_POWER {
      continue;
    }
    while bin > ceiling && powerAt(bin - 1) > DETECT_POWER {
      bin--;
    }
    var top = 0;
    var count = 0;
    var evidence = 0;
    for (; bin <= clean.bottom; bin++) {
      let echo = powerAt(bin);
      if echo <= DETECT_POWER {
        break;
      }
      if isSidelobe(bin, echo) {
        continue;
      }
      top = select(top, bin, count == 0);
      count++;
      evidence += min(echo, DETECT_FULL_POWER) - DETECT_POWER;
      if count >= length && evidence >= needed {
        return top;
      }
    }
  }
  return 0;
}

// Sums the evidence upward from the bottom. The echo ends where that sum is greatest.
fn topOnBottom() -> i32 {
  let needed = binsIn(DETECT_BOTTOM_EVIDENCE);
  let highest = max(1, clean.bottom - binsIn(DETECT_BOTTOM_REACH));
  var top = 0;
  var most = needed - 1;
  var evidence = 0;
  for (var bin = clean.bottom; bin >= highest && evidence > -needed; bin--) {
    let echo = powerAt(bin);
    if echo > DETECT_POWER && isSidelobe(bin, echo) {
      continue;
    }
    evidence += min(echo, DETECT_FULL_POWER) - DETECT_POWER;
    if evidence > most {
      most = evidence;
      top = bin;
    }
  }
  return top;
}
