"""Forecasters, and the combination that makes joint sample paths of their forecasts."""
