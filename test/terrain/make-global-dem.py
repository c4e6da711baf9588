"""Writes the generated 43,200 x 21,600 grid that docs/performance.md measures: make-global-dem.py OUTPUT.nc"""
import sys

import netCDF4
import numpy as np

ROWS, COLUMNS, BAND = 21_600, 43_200, 1_440
latitude = -90 + (np.arange(ROWS) + 0.5) / 120
longitude = -180 + (np.arange(COLUMNS) + 0.5) / 120
random = np.random.default_rng(1)

with netCDF4.Dataset(sys.argv[1], "w") as file:
    for name, values in [("lat", latitude), ("lon", longitude)]:
        file.createDimension(name, len(values))
        file.createVariable(name, "f8", name)[:] = values
    heights = file.createVariable("elevation", "i2", ("lat", "lon"), zlib=True, complevel=1, chunksizes=(BAND, 2 * BAND))
    for top in range(0, ROWS, BAND):
        y, x = latitude[top : top + BAND].astype("f4"), longitude.astype("f4")
        continents = np.outer(5500 * np.sin(y / 11), np.sin(np.radians(4 * x))) - 1200
        ridges = np.outer(500 * np.sin(23 * y), np.sin(19 * x))
        heights[top : top + BAND] = (continents + ridges).astype("i2") + random.integers(0, 32, ridges.shape, "i2")
