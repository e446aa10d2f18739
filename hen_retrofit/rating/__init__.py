"""Rating the network that a plant has today. It knows nothing of the files that the figures came from."""
