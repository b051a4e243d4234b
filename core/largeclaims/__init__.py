"""The mathematics of large claims: NumPy and SciPy only, with no input or output."""

__version__ = "0.1.0"
