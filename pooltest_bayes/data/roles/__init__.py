"""What a table's columns mean. No other part of the package guesses from a column's name."""
