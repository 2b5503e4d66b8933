"""From keys to points: cases, overrides and sweeps."""
