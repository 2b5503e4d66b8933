"""What a user asks of a figure."""
