"""The bootstraps of least squares. They work on the whitened fit, where a draw costs least and loses no digits."""
