"""Commands around the estimate: describing data, and using saved results."""
