"""What the time-series commands share: their data, checks, tests and tables."""
