// A walk down the profile, which bridges what is not usable and sums the attenuation. Twin of descent.ts.

struct Descent {
  // How much more rain the archive found than the relation gives. It stands for the drops' size.
  bias: i32,
  // Where the walk is, and where it will end.
  bin: i32,
  last: i32,
  // The measured reflectivity of its last bin with an echo, that bin, and the usable bins since then.
  signal: i32,
  echoBin: i32,
  gap: i32,
  // The two-way attenuation so far. One bin adds little, so it is summed in fine steps of 0.01 dB.
  fineLoss: i32,
}

var<private> descent: Descent;

// In 0.01 dB.
fn lossSoFar() -> i32 {
  return descent.fineLoss / FINE;
}

// Starts above the melting layer and `upper`, for a walk down to `lower`. The snow higher up adds no loss.
fn startDescent(top: i32, upper: i32, lower: i32, bias: i32) {
  var first = upper - binsIn(DESCEND_LEAD);
  if top > 0 {
    first = min(first, max(top, select(air.zeroBin, air.meltTop, hasBrightBand())));
  }
  startWalk();
  descent.bias = bias;
  descent.bin = max(1, first) - 1;
  descent.last = lower;
  descent.signal = clean.above1;
  descent.fineLoss = DESCEND_LOSS_ALOFT * FINE;
}

// Walks on to the bin `end`.
fn descend(end: i32, mostLoss: i32) {
  while descent.bin < end {
    descent.bin++;
    let flag = walkTo(descent.bin, descent.last);
    if flag == BIN_HOLE {
      descent.signal = max(descent.signal, min(clean.above2, clean.above1 + DESCEND_RIM_LOSS));
    }
    if flag == BIN_USABLE {
      descent.gap++;
      if powerOf(clean.above1) > DESCEND_ECHO_POWER {
        descent.signal = clean.above1;
        descent.echoBin = descent.bin;
        descent.gap = 0;
      }
    }
    let loss = lossIn(descent.signal + lossSoFar(), descent.bias, descent.bin);
    descent.fineLoss = min(descent.fineLoss + loss, mostLoss * FINE);
  }
}

// Takes back the attenuation of the bins between the walk's place and the bin `end` above it.
fn climbBack(end: i32) {
  for (var bin = descent.bin; bin > end; bin--) {
    let corrected = signalOf(stored(bin)) + lossSoFar();
    descent.fineLoss = max(0, descent.fineLoss - lossIn(corrected, descent.bias, bin));
  }
}
