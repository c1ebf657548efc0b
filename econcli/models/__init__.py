"""The mathematics of each model: arrays in, a frozen fit out."""
