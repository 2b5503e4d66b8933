"""Plan a scenario's work, and compute it on worker processes."""
