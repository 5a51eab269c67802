"""Sizes past which a request is taken for a typo and refused before it eats the machine's memory."""

MAX_DAYS = 40_000
MAX_COUNT = 10**10
MAX_POPULATION = 10**11
MAX_PARTICLES = 20_000_000
MAX_HORIZON = 730
MAX_PATHS = 100_000
MAX_DELAY_STEPS = 120  # days or weeks that a nowcast follows a count

# Input files.
MAX_FILE_BYTES = 250_000_000  # as stored, and again once unpacked
MAX_ROWS = 10_000_000
MAX_COLUMNS = 50_000
MAX_CELLS = 50_000_000
MAX_EMPTY_CELLS = 8_000_000  # of a workbook's sheet, beyond four for each filled one
MAX_CELL_CHARACTERS = 131_072  # as in Python's reader of CSV
MAX_REGIONS = 20_000
MAX_REGION_DAYS = 20_000_000  # the days of all regions together, gaps included
MIN_YEAR = 1500
MAX_YEAR = 2200
