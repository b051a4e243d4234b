"""The HTTP service around the `largeclaims` core."""
