"""The page's controls, and the way between their values and a plan."""
