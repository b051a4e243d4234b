"""The fixed limits on what a request may hold. docs/api.md lists them."""

MOST_CLAIMS = 10_000_000
MOST_UNPACKED_BYTES = 512 * 2**20  # Of a workbook.
WORKBOOK_MEMORY = 2 * 2**30  # In bytes, for the process that reads a workbook.
WORKBOOK_SECONDS = 120  # For the same process.
MOST_COLUMNS = 1000
LONGEST_LINE = 2**20  # In characters.
MOST_ROWS_LISTED = 10_000  # Of those left out of a file.
JSON_DEPTH = 32
JSON_VALUES = 50_000_000
JSON_CONTAINERS = 500_000  # Lists, objects and their keys.
SEVERITY_DEPTH = 6
SEVERITY_PARTS = 100
MOST_CURVE_POINTS = 500
MOST_FIGURES = 20_000_000  # In a path over every k.
LONGEST_NAME = 200  # In characters: a label, a column's name or an idempotency key.
LONGEST_ID = 64  # As stored. A message quotes no more of an unknown id.
LONGEST_SHORT_LIST = 100  # Of levels, reinstatements and the like, where each entry adds work.
MOST_YEARS = 10_000  # In an index or a list of exposures.
MOST_TREATIES = 50
MOST_LOADINGS = 10
LONGEST_PAGE = 1000  # Bounds the size of one response.
LARGEST_OFFSET = 10**9  # Beyond any real list, and within a database's integers.
LONGEST_WAIT_SECONDS = 600  # For a job to end.
