"""The largest inputs accepted. Anything past them is far more likely a mistake than a survey."""

MAX_ROWS = 10_000_000
MAX_POOL_SIZE = 1_000_000
MAX_POOLS_PER_ROW = 1_000_000_000
MAX_BYTES = 2**30
MAX_CELLS = 500_000_000
MAX_SHEET_CELLS = 100_000_000  # from A1, since a sheet is loaded with all its empty cells
