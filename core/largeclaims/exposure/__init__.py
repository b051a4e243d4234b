"""Prices without claims: from a risk profile and its curves, or from the losses of layers."""
