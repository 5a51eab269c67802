"""The run folder, saved state and hub files."""
