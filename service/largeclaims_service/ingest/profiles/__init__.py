"""A risk profile, from a spreadsheet."""
