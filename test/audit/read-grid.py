"""Usage: read-grid.py AUDIT OUTPUT. Prints the audit's grids beside the same means taken with pandas."""
import json
import sys

import numpy as np
import xarray as xr

grid, output = xr.open_dataset(sys.argv[1]), xr.open_dataset(sys.argv[2])
step = float(grid.lat[1] - grid.lat[0])
rays = output.to_dataframe().dropna(subset=['powerAtBottom'])
is_echo = rays.powerAtBottom.round(2) >= 3
expected = rays.assign(
    lat=(rays.Latitude // step + 0.5) * step,
    lon=(rays.Longitude // step + 0.5) * step,
    shareDemCorrected=rays.qualityFlag & 2 > 0,
    shareEcho=is_echo,
    powerEcho=rays.powerAtBottom.where(is_echo),
    shareSteep=is_echo & (rays.slopeAtBottom.round(1) >= 15),
).groupby(['lat', 'lon'])
names = ['depthBlindZone', 'shareDemCorrected', 'shareEcho', 'powerEcho', 'shareSteep']
means = expected[names].mean().assign(rays=expected.size())
found = grid.to_dataframe().query('rays > 0')
print(json.dumps({
    'sizes': dict(grid.sizes),
    'isSameCells': list(found.index) == list(means.index),
    'differing': [name for name in means if not np.allclose(found[name], means[name], rtol=1e-5, equal_nan=True)],
    'alwaysZero': [name for name in means if not means[name].any()],
    'emptyCellsWithValue': int(grid.depthBlindZone.count()) - len(means),
}))
