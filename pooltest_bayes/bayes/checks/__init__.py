"""Checks of a Bayesian fit."""
