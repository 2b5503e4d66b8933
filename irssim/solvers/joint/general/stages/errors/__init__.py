"""What a robust design does not know: its samples, and the stages that take a mean over them."""
