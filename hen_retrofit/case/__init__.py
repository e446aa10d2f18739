"""Case files: their schema, readers and input checks."""
