"""Physics on plain arrays: no files and no coordinate systems."""
