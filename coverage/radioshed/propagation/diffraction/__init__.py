"""Diffraction over terrain."""
