"""Maximum-likelihood regression."""
