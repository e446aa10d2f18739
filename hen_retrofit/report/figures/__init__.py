"""The report's figures, drawn as plain SVG."""
