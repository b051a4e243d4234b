"""The large claim index of Aebi, Embrechts and Mikosch (1992)."""
