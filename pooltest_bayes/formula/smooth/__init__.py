"""Penalised splines and Gaussian processes, each as a basis whose coefficients have normal priors."""
