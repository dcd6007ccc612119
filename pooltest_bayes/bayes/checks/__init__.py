"""What is worked out from a fit's draws to check it."""
