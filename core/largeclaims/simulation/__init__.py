"""Samplers, and the runner that spreads them over cores."""
