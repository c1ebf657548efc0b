"""The generalised method of moments, for a linear equation or typed residuals."""
