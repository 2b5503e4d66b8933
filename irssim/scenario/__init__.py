"""From YAML, as people type it, to checked points."""
