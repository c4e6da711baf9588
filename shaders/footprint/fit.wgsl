// Step 4: holds the prediction against the measured echo. Twin of fit.ts.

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

  var sum = 0;
  var misfit = 0;
  var count = 0;
  var measuredFoot = answer.surface;
  var predictedFoot = ray.top;
  let last = within(max(answer.bottom, model.base + model.last));
  for (var upBin = 0; upBin <= last; upBin++) {
    let measured = sample(upBin);
    if measured == MISSING {
      continue;
    }
    let least = select(floor, rainFloor, upBin > answer.surface);
    let expected = clutter(upBin);
    measuredFoot = min(measuredFoot, select(measuredFoot, upBin, measured > floor));
    predictedFoot = min(predictedFoot, select(predictedFoot, upBin, expected > floor));
    let isHole = settings.clutterLoss > 0 && measured < settings.visiblePower;
    if isHole || (expected <= least && (measured <= least || upBin >= answer.bottom)) {
      continue;
    }
    let residual = max(least, measured) - max(least, expected);
    sum += residual;
    misfit += abs(residual);
    count++;
  }
  let isCorrected = (ray.flags & FLAG_DEM_CORRECTED) != 0;
  // Holes spoil the shape of an echo that the DEM has right.
  let slack = select(WHOLE, settings.weakenedSlack, settings.clutterLoss > 0 && !isCorrected);
  // No rain hides the echo's lower end, so that is where a wrong DEM shows best.
  let isDisplaced = abs(measuredFoot - predictedFoot) > part(settings.edgeTolerance, slack);
  if count == 0 || misfit > part(settings.fitTolerance, slack) * count || isDisplaced {
    return false;
  }
  // Over flat ground no valley can explain a peak in the wrong place.
  if isCorrected && beam.isFlat {
    return false;
  }
  let mean = misfit / count;
  model.scale += sum / count;
  // An echo that ends higher than predicted hints at ground that is higher than the DEM says.
  model.doubt = part(mean * mean / 100, settings.misfitDoubt) + max(0, measuredFoot - predictedFoot) * settings.edgeDoubt;
  return true;
}
