"""Seasonal ARIMA with regressors, by exact or conditional maximum likelihood."""
