"""What a run consists of: the checked request, and the regions' fits."""
