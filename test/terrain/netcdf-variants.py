"""Rewrites the sample grid of grids.ts in many netCDF forms: netcdf-variants.py SAMPLE.DEM FOLDER"""
import sys

import netCDF4
import numpy as np

SAMPLE = np.ma.masked_equal(np.fromfile(sys.argv[1], ">i2").reshape(100, 150).astype("f8"), -32768)
LATITUDE = 46.5 - (np.arange(100) + 0.5) / 120
LONGITUDE = -70.75 + (np.arange(150) + 0.5) / 120


def write(name, heights=SAMPLE, lat=LATITUDE, lon=LONGITUDE, names=("lat", "lon", "elevation"), axis_type="f8",
          datatype="i2", order=(0, 1), attributes={}, axis_units=None, title=None, format="NETCDF4",
          record=None, others=(), **storage):
    with netCDF4.Dataset(f"{sys.argv[2]}/{name}.nc", "w", format=format) as file:
        if title:
            file.title = title
        file.createDimension("time", None if record == "time" else 2)
        for axis, values, units in zip(names, (lat, lon), axis_units or ("degrees_north", "degrees_east")):
            file.createDimension(axis, None if record == axis else len(values))
            file.createVariable(axis, axis_type, axis)[:] = values
            file[axis].units = units
        dimensions = [(*names[:2], "time")[axis] for axis in order]
        for other in others:
            file.createVariable(other, "i2", dimensions)[:] = np.full((2, 100, 150)[-len(order):], 7)
        variable = file.createVariable(names[2], datatype, dimensions, **storage)
        variable.setncatts(attributes)
        if heights is not None:
            variable[:] = heights.T if order == (1, 0) else np.ma.stack([heights] * 2) if len(order) == 3 else heights


def write_old_gmt(name, node_offset):
    margin = node_offset / 240
    with netCDF4.Dataset(f"{sys.argv[2]}/{name}.nc", "w", format="NETCDF3_CLASSIC") as file:
        file.createDimension("side", 2)
        file.createDimension("xysize", SAMPLE.size)
        for key, axis in [("x_range", LONGITUDE), ("y_range", LATITUDE)]:
            file.createVariable(key, "f8", "side")[:] = [axis.min() - margin, axis.max() + margin]
        file.createVariable("dimension", "i4", "side")[:] = SAMPLE.shape[::-1]
        heights = file.createVariable("z", "f4", "xysize")
        heights.node_offset = node_offset
        heights[:] = SAMPLE.filled(np.nan).ravel()


write_old_gmt("gmt-3-nodes", 0)
write_old_gmt("gmt-3-cells", 1)
write("north-first")
write("gebco", SAMPLE[::-1], LATITUDE[::-1], title="The GEBCO Grid")
write("etopo", SAMPLE[::-1], LATITUDE[::-1], names=("lat", "lon", "z"), datatype="f4", fill_value=-99999, zlib=True)
write("east-first", SAMPLE[:, ::-1], lon=LONGITUDE[::-1])
write("0-360", lon=LONGITUDE + 360)
write("gmt", names=("y", "x", "z"), datatype="f4", fill_value=np.nan, format="NETCDF4_CLASSIC")
write("other-names", names=("row", "column", "surface"), attributes={"units": "m"})
write("float32-axes", lon=LONGITUDE + 360, axis_type="f4")
write("small-chunks", zlib=True, fletcher32=True, chunksizes=(7, 11))
write("big-endian", datatype=">f8", endian="big")
write("int64", datatype="i8", fill_value=-32768)
write("packed", attributes={"scale_factor": 0.5, "add_offset": 1000.0}, fill_value=32767)
write("missing-value", SAMPLE.filled(4444), attributes={"missing_value": np.int16(4444)})
write("kilometres", SAMPLE / 1000, datatype="f8", attributes={"units": "km"})
write("time-axis", order=(2, 0, 1))
write("transposed", order=(1, 0), chunksizes=(40, 30))
write("transposed-square", SAMPLE[:, :100], lon=LONGITUDE[:100], order=(1, 0))
write("antimeridian", lon=(LONGITUDE + 250 + 180) % 360 - 180)
write("shallow-sea", np.full((100, 150), -40), title="The GEBCO Grid")
write("global", np.tile(np.arange(720), (360, 1)), np.arange(-89.75, 90, 0.5), np.arange(0.25, 360, 0.5))
write("classic", format="NETCDF3_CLASSIC")
write("classic-records", format="NETCDF3_64BIT_OFFSET", order=(2, 0, 1), record="time", others=["lsm"])
write("classic-record-rows", format="NETCDF3_CLASSIC", record="lat", others=["lsm"], datatype="f8")
write("classic-transposed", format="NETCDF3_CLASSIC", order=(1, 0), datatype="f4")
write("geopotential", SAMPLE * 9.80665, names=("lat", "lon", "z"), datatype="f4", attributes={"units": "m**2 s**-2"})
write("decimetres", SAMPLE * 10, datatype="i4", attributes={"units": "dm"})
write("unsigned", format="NETCDF3_CLASSIC", fill_value=-1, attributes={"_Unsigned": "true", "scale_factor": 0.1})
write("radians", lat=np.radians(LATITUDE), lon=np.radians(LONGITUDE), axis_units=("radians", "radians"))
write("among-layers", others=["geoid", "z", "mask"])

write("fathoms", attributes={"units": "fathom"})
write("other-layer", names=("lat", "lon", "z"), attributes={"units": "m", "long_name": "Geoid height"})
write("rotated-pole", names=("rlat", "rlon", "orog"), axis_units=("degrees", "degrees"))
write("projected", lat=np.arange(100) * 1e3, lon=np.arange(150) * 1e3, names=("y", "x", "z"), axis_units=("m", "m"))
write("uneven", lat=np.geomspace(10, 40, 100))
write("rain", names=("lat", "lon", "rain"), attributes={"units": "mm"})
write("too-wide", None, lon=np.linspace(0, 360, 2_000_001), axis_type="f4", zlib=True)
write("huge-chunk", None, np.linspace(0, 9, 15_000), np.linspace(0, 9, 15_000), chunksizes=(15_000, 15_000))
