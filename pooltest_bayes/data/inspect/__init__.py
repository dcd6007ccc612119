"""Describing a file to its owner, and advising on the next step."""
