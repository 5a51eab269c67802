"""From a user's arguments to a checked request, for a fit or an update."""
