"""A run goes through fit, forecast and write, a region at a time."""
