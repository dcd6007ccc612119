"""The report on a regression or on a table of strata."""
