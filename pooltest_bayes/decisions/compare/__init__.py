"""Comparing and averaging prevalences, and comparing fits."""
