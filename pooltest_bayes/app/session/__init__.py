"""What one tab holds, and what follows from it."""
