"""Checked tiles, joined and written as one GeoTIFF."""
