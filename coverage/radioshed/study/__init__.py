"""From sites, settings and terrain to maps and links."""
