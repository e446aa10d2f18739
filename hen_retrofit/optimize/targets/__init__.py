"""Energy targets: what the streams allow, whatever the equipment costs."""
