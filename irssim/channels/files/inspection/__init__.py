"""What `irssim inspect` prints."""
