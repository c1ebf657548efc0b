"""Covariances, tests, the delta method, resampling and margins: once, for every model."""
