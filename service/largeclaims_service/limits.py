"""The fixed limits on what a request may hold. docs/api.md lists them."""

MOST_CLAIMS = 10_000_000
MOST_UNPACKED_BYTES = 512 * 2**20  # Of a workbook.
WORKBOOK_MEMORY = 2 * 2**30
WORKBOOK_SECONDS = 120
MOST_COLUMNS = 1000
LONGEST_LINE = 2**20  # In characters.
MOST_ROWS_LISTED = 10_000  # Of those left out of a file.
JSON_DEPTH = 32
JSON_VALUES = 50_000_000
JSON_CONTAINERS = 500_000  # Lists, objects and their keys.
SEVERITY_DEPTH = 6
SEVERITY_PARTS = 100
MOST_FIGURES = 20_000_000  # In a path over every k.
