"""From measurements to a fitted model."""
