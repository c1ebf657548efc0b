"""Models defined by a log-likelihood."""
