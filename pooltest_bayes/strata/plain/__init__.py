"""Strata whose specimens were sampled independently."""
