"""Settings, priors, one day of the epidemic and the observation laws."""
