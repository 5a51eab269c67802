"""Options in, library call, text out."""
