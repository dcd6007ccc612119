"""How the posterior is drawn from quickly."""
