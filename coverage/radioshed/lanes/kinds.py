"""How many lanes there are."""

from typing import Any

WIDTH = 16
Lanes = Any  # in annotations
