"""Fits of a severity to observed claims, and estimators of the tail index."""
