"""Plain functions of a fit or of its paths. Nothing here draws a path or writes a file."""
