"""Programmes' stopping rules."""
