"""Maximum-likelihood regression, and regression on a pooled exposure."""
