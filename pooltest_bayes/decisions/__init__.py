"""What is done with estimates: verdicts, comparisons, averages and stopping rules."""
