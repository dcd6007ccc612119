"""Bayesian regression: priors, models, sampling and the fit."""
