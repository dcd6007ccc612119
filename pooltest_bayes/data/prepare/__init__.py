"""From a laboratory's table to a table of pools."""
