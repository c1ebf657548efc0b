"""A time column as periods: how its dates are spelt, and by what step they go."""
