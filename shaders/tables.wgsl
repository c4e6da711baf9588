// Whatever is curved is a table. Twin of tables.ts.

// These four take an angle in 0.01 degrees from 0 up, and give a factor for `scaled`.
fn cosine(angle: i32) -> i32 {
  return tables[TABLE_COSINES + min(angle, RIGHT_ANGLE)];
}

fn secant(angle: i32) -> i32 {
  return tables[TABLE_SECANTS + min(angle, RIGHT_ANGLE)];
}

fn sine(angle: i32) -> i32 {
  return cosine(RIGHT_ANGLE - min(angle, RIGHT_ANGLE));
}

fn tangent(angle: i32) -> i32 {
  return scaled(sine(angle), secant(angle));
}
