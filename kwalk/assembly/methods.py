"""Names and limits that the command line shows, without loading the assemblers."""

METHODS = ("debruijn", "olc", "sbh")
DEFAULT_METHOD = "debruijn"
MOST_ERROR_RATE = 0.35  # unrelated sequences differ by about 0.5
