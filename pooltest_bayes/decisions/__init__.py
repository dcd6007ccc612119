"""What is done with estimates: verdicts, comparisons, averages and the vector index."""
