"""The forecaster that has learned from past epidemics: a small network, its inputs and its paths."""
