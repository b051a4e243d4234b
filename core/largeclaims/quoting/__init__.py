"""From observed claims to a premium."""
