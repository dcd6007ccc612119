"""The effect of an exposure that was measured in pools."""
