// Step 4: holds the prediction against the measured echo. Twin of fit.ts.

// How the measured echo differs from the prediction, over the bins where either stands out.
struct Comparison {
  // Of the differences, and of their sizes, in 0.01 dB.
  sum: i32,
  misfit: i32,
  count: i32,
  // The lowest up-bin of each echo.
  measuredFoot: i32,
  predictedFoot: i32,
}

var<private> comparison: Comparison;

// Scales the prediction to the measured echo. Returns whether their shapes agree.
fn fitModel() -> bool {
  // Only the clutter that the file still holds can spoil its rain.
  let strength = surfaceStrength(answer.surface) - settings.clutterLoss;
  let floor = strength - select(settings.fitDepth, settings.weakenedFitDepth, settings.clutterLoss > 0);
  // Above the surface, whatever is within 3 dB of the rain may be rain.
  let rainFloor = max(floor, power(answer.bottom) + 300);
  model.scale = strength - model.crest;
  if clutter(answer.surface) == MISSING {
    return false;
  }

  compareEchoes(floor, rainFloor);
  let isCorrected = (ray.flags & FLAG_DEM_CORRECTED) != 0;
  // Holes spoil the shape of an echo that the DEM has right.
  let slack = select(WHOLE, settings.weakenedSlack, settings.clutterLoss > 0 && !isCorrected);
  // No rain hides the echo's lower end, so that is where a wrong DEM shows best.
  let isDisplaced = abs(comparison.measuredFoot - comparison.predictedFoot) > part(settings.edgeTolerance, slack);
  if comparison.count == 0 || comparison.misfit > part(settings.fitTolerance, slack) * comparison.count || isDisplaced {
    return false;
  }
  // Over flat ground no valley can explain a peak in the wrong place.
  if isCorrected && beam.isFlat {
    return false;
  }
  let mean = comparison.misfit / comparison.count;
  model.scale += comparison.sum / comparison.count;
  // An echo that ends higher than predicted hints at ground that is higher than the DEM says.
  let lift = max(0, comparison.measuredFoot - comparison.predictedFoot);
  model.doubt = part(mean * mean / 100, settings.misfitDoubt) + lift * settings.edgeDoubt;
  return true;
}

// Power under `floor`, or above the surface under `rainFloor`, counts as that floor.
fn compareEchoes(floor: i32, rainFloor: i32) {
  comparison.measuredFoot = answer.surface;
  comparison.predictedFoot = ray.top;
  let last = within(max(answer.bottom, model.base + model.last));
  for (var upBin = 0; upBin <= last; upBin++) {
    let measured = sample(upBin);
    if measured == MISSING {
      continue;
    }
    let least = select(floor, rainFloor, upBin > answer.surface);
    let expected = clutter(upBin);
    if measured > floor {
      comparison.measuredFoot = min(comparison.measuredFoot, upBin);
    }
    if expected > floor {
      comparison.predictedFoot = min(comparison.predictedFoot, upBin);
    }
    let isHole = settings.clutterLoss > 0 && measured < settings.visiblePower;
    if isHole || (expected <= least && (measured <= least || upBin >= answer.bottom)) {
      continue;
    }
    let residual = max(least, measured) - max(least, expected);
    comparison.sum += residual;
    comparison.misfit += abs(residual);
    comparison.count++;
  }
}
