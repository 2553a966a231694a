"""Seeded Monte Carlo flights of a finished prediction or plan."""
