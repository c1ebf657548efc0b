"""Samples whose rows are not held in memory: read in batches here, or by the workers of a Dask cluster."""
