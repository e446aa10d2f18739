"""Designs, their rating, costing and verification: plain arithmetic, no solver."""
