"""What the incomplete last reports will come to, learned from how earlier ones grew."""
