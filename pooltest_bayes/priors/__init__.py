"""Prior distributions as plain data, and the named sets of them."""
