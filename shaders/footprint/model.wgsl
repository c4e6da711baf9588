// What the steps of the footprint method hand to each other. Twin of model.ts.

// How a beam lies on the ground. Rows, columns and up-bins are fractional.
struct Beam {
  // Over flat ground or sea, only the fields up to `nadirUpBin` hold.
  isFlat: bool,
  // Of the beam's axis at the disc's centre.
  upBin: i32,
  // How many bins an echo rises with half a step toward the satellite.
  binsToward: i32,
  // How far an echo falls behind a plane wave on a flat Earth, for 512 squared half steps from the axis.
  sag: i32,
  // The whole up-bin whose range is the satellite's height, where a sidelobe sees the mirror-like nadir.
  nadirUpBin: i32,
  // Of the axis at the disc's centre, in metres above sea level.
  height: i32,
  // How many bins 16 m of height raise an echo, and how many steps they move it across the beam.
  binsUp: i32,
  acrossUp: i32,
  // Where the heights of the 2 x 2 tiles that hold the disc start in `grids`.
  northWest: i32,
  northEast: i32,
  southWest: i32,
  southEast: i32,
  // Of the disc's centre, from the centre of their first cell, and how `toward` and `aside` move it.
  row: i32,
  column: i32,
  rowToward: i32,
  columnToward: i32,
  rowAside: i32,
  columnAside: i32,
}

// The clutter that the terrain predicts for the ray in hand.
struct Model {
  // The up-bin of the first cell of the prediction.
  base: i32,
  // The cells that the echo reaches.
  first: i32,
  last: i32,
  // The strongest of `echoes`, and what to add to them for 0.01 dB above noise.
  crest: i32,
  scale: i32,
  // How much stronger the clutter may be than that, going by the fit.
  doubt: i32,
}

var<private> beam: Beam;
var<private> model: Model;
// The sum of gains in each cell, before the receiver.
var<private> sums: array<i32, SPAN>;
// After the receiver, in 0.01 dB on no particular scale.
var<private> echoes: array<i32, SPAN>;

// In 0.01 dB above noise. MISSING where no echo is predicted.
fn clutter(upBin: i32) -> i32 {
  let cell = upBin - model.base;
  if cell < model.first || cell > model.last {
    return MISSING;
  }
  return echoes[cell] + model.scale;
}
