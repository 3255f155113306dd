"""Files for people and programs: GeoTIFFs, QGIS styles and pictures."""
