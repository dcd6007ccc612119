"""An analysis as data."""
