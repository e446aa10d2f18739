"""The compiled hot loop: the best duties, splits and loop state for one fixed structure."""
