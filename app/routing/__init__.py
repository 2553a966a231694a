"""The flight that visits the service points, clear of the terrain."""
