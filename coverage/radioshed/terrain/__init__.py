"""Elevation files, mosaics and geodesic profiles."""
