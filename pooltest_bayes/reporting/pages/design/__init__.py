"""The report on a planned survey."""
