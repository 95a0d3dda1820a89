"""Bytes on disk: limited reads, safe writes, netCDF, format versions and the cache."""
