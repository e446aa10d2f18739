"""Running tasks in worker processes, on this machine or on a Dask cluster. Nothing here knows what a task computes."""
