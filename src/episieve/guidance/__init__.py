"""What past years and other regions say of the coming weeks, learned from the series themselves."""
