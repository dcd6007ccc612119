"""Serving the page privately, and running its plans in other processes."""
