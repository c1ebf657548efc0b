"""Instrumental variables: the estimators, and the regressions behind their tests."""
