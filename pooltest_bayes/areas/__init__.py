"""Prevalence in districts, from a regression with a map."""
