"""Plan files: reading and checking them, and making one from a design."""
