"""The one way from a request to its files: snapshot, nowcast, pool, fit, forecast, answer and write."""
