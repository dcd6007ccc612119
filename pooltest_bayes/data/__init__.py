"""From a user's table to checked pools."""
