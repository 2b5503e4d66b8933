"""Store finished work, join it into result files, and compute statistics from those."""
