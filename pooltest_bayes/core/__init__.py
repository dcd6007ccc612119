"""The mathematics of pooled tests, in NumPy and SciPy."""
