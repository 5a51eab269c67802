"""Reproduction numbers, hidden infections and tested forecasts from reported case counts."""
