"""The law of a yearly total."""
