"""The nested particle filter."""
