"""Antenna patterns: their files, built-in forms, and gain in a direction."""
