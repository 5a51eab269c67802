"""Sizes past which a request is taken for a typo and refused before it eats the machine's memory."""

MAX_DAYS = 40_000
MAX_COUNT = 10**10
MAX_POPULATION = 10**11
MAX_PARTICLES = 20_000_000
MAX_HORIZON = 730
MAX_PATHS = 100_000
