"""The maps of sites that reports share."""
