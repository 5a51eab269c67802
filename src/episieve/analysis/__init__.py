"""Fits, forecasts, backtests and studies."""
