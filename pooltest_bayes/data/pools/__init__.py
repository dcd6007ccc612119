"""Checking a table, and turning its rows into pools."""
