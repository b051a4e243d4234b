"""Each engine turns a model and a treaty into the law of a yearly amount."""
