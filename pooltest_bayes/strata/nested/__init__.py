"""The posterior of an intercept with nested normal effects on the logit scale."""
