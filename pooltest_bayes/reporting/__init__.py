"""Plots, the HTML report and table export."""
