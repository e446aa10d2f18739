"""A design as steps of investment, each with its own return and risk."""
