"""Bayesian regression: the fit, its two front doors and its storage."""
