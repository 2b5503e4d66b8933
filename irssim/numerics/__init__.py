"""Optimisation and small algebra in lanes. Nothing here knows of channels."""
