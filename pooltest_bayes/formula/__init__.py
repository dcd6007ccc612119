"""From a formula to model matrices."""
