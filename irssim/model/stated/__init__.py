"""A problem in the user's own words: its expressions, their meaning, and their literal values."""
