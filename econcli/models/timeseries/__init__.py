"""Models of one or several series."""
