"""The report on a stopping rule."""
