"""The exact laws and moments of a year's largest claims."""
