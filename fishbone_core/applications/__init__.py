"""Programs built on the core."""
