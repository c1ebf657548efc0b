"""The reduced form of a vector autoregression, plain or with factors."""
