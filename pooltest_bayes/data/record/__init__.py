"""The one record that travels with a table."""
