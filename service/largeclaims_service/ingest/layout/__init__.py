"""What a table's columns hold, judged by their headers and their cells."""
