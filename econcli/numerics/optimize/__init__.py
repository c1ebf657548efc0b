"""Finding a maximum or a least sum of squares, and verifying it."""
