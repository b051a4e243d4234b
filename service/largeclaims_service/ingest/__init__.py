"""From a saved file to checked claims."""
