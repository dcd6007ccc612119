"""What the posterior is: the specification, and the plain PyMC model."""
