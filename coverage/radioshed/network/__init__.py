"""Many sites to layers."""
