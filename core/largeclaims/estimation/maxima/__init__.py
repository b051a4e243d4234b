"""Fits of the largest claim of each year or month."""
