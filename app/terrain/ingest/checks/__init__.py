"""Whether a raster is what it seems: its place, its unit, its voids."""
