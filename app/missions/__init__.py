"""Requests, results, typed places, and a request settled against its terrain."""
