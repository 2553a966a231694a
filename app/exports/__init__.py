"""One file for each exchange format or picture."""
