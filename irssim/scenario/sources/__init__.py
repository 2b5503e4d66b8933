"""From a point to its links, drawn or read."""
