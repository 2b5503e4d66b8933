"""One climb, compiled. `ascent.py` and `grid.py` are the two that Python calls."""
