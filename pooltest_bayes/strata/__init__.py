"""Prevalence in each stratum, and the record that its table carries."""
