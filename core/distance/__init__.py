"""Distances between sites: by straight line, from a matrix, or over a raster."""
