"""The reports, with a folder for each kind."""
