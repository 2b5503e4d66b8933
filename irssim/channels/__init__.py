"""From a point of a scenario to arrays of channel coefficients."""
