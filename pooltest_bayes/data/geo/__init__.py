"""Coordinates, and where the rows of a table lie."""
