"""Which climbs to run, in Python: rounds of starts, and whom they serve."""
