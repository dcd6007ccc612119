"""The weekly report on the vector index."""
