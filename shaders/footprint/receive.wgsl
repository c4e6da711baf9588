// Step 3: smooths the sums by the receiver's response, and turns them into decibels. Twin of receive.ts.

fn receive() {
  let response = responseStart();
  var low = 0;
  var high = SPAN - 1;
  while low < high && sums[low] == 0 {
    low++;
  }
  while high > low && sums[high] == 0 {
    high--;
  }
  model.first = max(0, low - RESPONSE_REACH);
  model.last = min(SPAN - 1, high + RESPONSE_REACH);
  model.crest = 0;
  for (var cell = model.first; cell <= model.last; cell++) {
    // The sums' upper 15 bits and their lower 12 are weighted apart, so that each total fits in 32 bits.
    var upper = 0;
    var lower = 0;
    let end = min(high, cell + RESPONSE_REACH);
    for (var source = max(low, cell - RESPONSE_REACH); source <= end; source++) {
      let weight = responses[response + abs(source - cell)];
      upper += (sums[source] >> 12) * weight;
      lower += (sums[source] & 0xfff) * weight;
    }
    let decibels = toDecibels(i32((u32(upper) + (u32(lower) >> 12)) >> 1));
    echoes[cell] = decibels;
    model.crest = max(model.crest, decibels);
  }
}

// Where the response for the ray's class of relief starts in `responses`.
fn responseStart() -> i32 {
  let relief = (ground.highest - ground.lowest) >> 4;
  let reliefClass = (relief + RESPONSE_RELIEF_STEP / 2) / RESPONSE_RELIEF_STEP;
  return clamp(reliefClass, 0, RESPONSE_CLASSES - 1) * (RESPONSE_REACH + 1);
}

// 10 log10 in 0.01 dB, from the highest bit and the six after it. 0 gives the same as 1.
fn toDecibels(value: i32) -> i32 {
  let zeros = countLeadingZeros(value | 1);
  return 301 * (31 - zeros) + tables[TABLE_DECIBELS + (((value << u32(zeros)) >> 25) & 63)];
}
