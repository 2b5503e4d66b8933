"""Every key, with its type, unit, limits and default."""
