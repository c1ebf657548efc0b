"""Commands for linear models, moments, shrinkage and Bayes."""
