"""A regression's prevalence tables, and the one way from a posterior to an interval."""
