"""The stages after the surface's own: see docs/development.md. None of them calls another."""
