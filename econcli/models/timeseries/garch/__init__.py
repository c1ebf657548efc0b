"""GARCH and GJR volatility, with normal or Student errors and the variance in the mean."""
