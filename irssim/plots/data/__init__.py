"""The numbers that a figure shows."""
