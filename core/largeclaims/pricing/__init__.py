"""The prices of treaties on a model of the claims."""
