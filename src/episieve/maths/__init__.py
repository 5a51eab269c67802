"""Compiled random draws and vector maths."""
