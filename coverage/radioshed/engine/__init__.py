"""One site to one raster of path loss."""
