"""Refuse what has no meaning, and note what is doubtful."""
