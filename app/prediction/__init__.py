"""What one layout gives: its map, verdict, warnings and advice; profiles and sweeps."""
