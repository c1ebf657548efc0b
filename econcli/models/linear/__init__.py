"""Least squares, instruments, panels, moments, shrinkage and Bayes."""
