"""Linear recursions in time: band solves, vector autoregressions and the Kalman filter."""
