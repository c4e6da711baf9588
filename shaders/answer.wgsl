// What the routine finds in one ray. Heights are up-bins. Twin of answer.ts.

struct Answer {
  bottom: i32,
  surface: i32,
  tenDb: i32,
  upperBound: i32,
  flatTop: i32,
  clutterCase: i32,
  signalToClutter: i32,
}

var<private> answer: Answer;

// Without a case, the ray is missing and the other slots stay 0.
fn storeAnswer() {
  var slots: array<i32, SLOTS>;
  slots[SLOT_FLAGS] = ray.flags;
  if answer.clutterCase != CASE_NONE {
    slots[SLOT_BOTTOM] = profile.lowestBin - answer.bottom;
    slots[SLOT_SURFACE] = profile.lowestBin - answer.surface;
    slots[SLOT_TEN_DB] = profile.lowestBin - answer.tenDb;
    slots[SLOT_UPPER_BOUND] = profile.lowestBin - answer.upperBound;
    slots[SLOT_FLAT_TOP] = profile.lowestBin - answer.flatTop;
    slots[SLOT_CLUTTER_CASE] = answer.clutterCase;
    slots[SLOT_SIGNAL_TO_CLUTTER] = answer.signalToClutter;
    let above = answer.bottom + settings.slopeBaseline;
    slots[SLOT_POWER] = sample(answer.bottom);
    slots[SLOT_POWER_ABOVE] = select(sample(within(above)), MISSING, above > ray.top);
    slots[SLOT_REFLECTIVITY] = reflectivity(answer.bottom);
    slots[SLOT_NOISE] = clamp(ray.noise, -32767, 32767);
    slots[SLOT_TERRAIN] = clamp((ground.height + 8) >> 4, -32767, 32767);
    slots[SLOT_DECIDED_BY] = ray.decidedBy;
  }
  for (var word = 0; word < SLOTS / 2; word++) {
    results[profile.index * (SLOTS / 2) + word] = joinHalves(slots[2 * word], slots[2 * word + 1]);
  }
}
