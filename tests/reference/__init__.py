"""Slow, plain calculations that the compiled filter must match. They import nothing from episieve."""
