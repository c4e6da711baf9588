// From reflectivity to rate and attenuation, for Ku. Twin of relations.ts, which gives the units.

// The rate for a corrected reflectivity in a layer of `layerAt`.
fn rateOf(dBZ: i32, layer: i32, bin: i32) -> i32 {
  let excess = clamp(dBZ - RELATION_PIVOT, -4000, 4000);
  let rate = RELATION_RATE + (air.ellipsoid - bin) * air.binMetres / RELATION_THINNING;
  if layer == PHASE_LIQUID {
    return rate + scaled(excess, RELATION_RAIN_EXPONENT) - excess * excess / RELATION_BEND;
  }
  return rate + scaled(excess, RELATION_ICE_EXPONENT) - meltingLoss(layer);
}

fn meltingLoss(layer: i32) -> i32 {
  if layer <= PHASE_TOP {
    return 0;
  }
  if layer == PHASE_PEAK {
    return RELATION_PEAK_LOSS;
  }
  return select(RELATION_LOWER_LOSS, RELATION_UPPER_LOSS, layer < PHASE_PEAK);
}

// The two-way loss in one bin, in fine steps, where the rate is `bias` above the relation's. Dry snow absorbs next
// to nothing, and wet snow as rain of its reflectivity.
fn lossIn(dBZ: i32, bias: i32, bin: i32) -> i32 {
  var loss = RELATION_AIR_LOSS * FINE;
  if layerAt(bin) != PHASE_COLDEST {
    let rate = RELATION_RATE + scaled(dBZ - RELATION_PIVOT, RELATION_RAIN_EXPONENT) + bias;
    let attenuation =
      RELATION_ATTENUATION + scaled(dBZ, RELATION_ATTENUATION_BY_Z) + scaled(rate, RELATION_ATTENUATION_BY_RATE);
    loss += tables[TABLE_LOSSES + clamp((attenuation - RELATION_LEAST_ATTENUATION) >> 2, 0, RELATION_LOSS_STEPS - 1)];
  }
  return (loss * air.binMetres) >> 10;
}
