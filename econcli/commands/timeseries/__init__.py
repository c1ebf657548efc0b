"""Commands for time series."""
