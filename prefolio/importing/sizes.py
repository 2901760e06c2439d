"""How much one import may hold."""

from prefolio.errors import TooLarge

MEGABYTE = 1024 * 1024

MAX_BYTES = 50 * MEGABYTE
MAX_FILES = 500
MAX_ASSETS = 500
MAX_PERIODS = 50_000
MAX_POSITIONS = 5_000
MAX_HOLDINGS_BYTES = 5 * MEGABYTE

# Rows times columns over all sheets. A file with a row for each asset and date has many more rows
# than periods, and one with six prices for each asset many more columns than assets.
MAX_CELLS = 13_000_000
MAX_ROWS = 3_000_000
MAX_COLUMNS = 4_000
MAX_TABLES = 1_000

MAX_UNPACKED_BYTES = 250 * MEGABYTE
MAX_WORKBOOK_MEMORY = 750 * MEGABYTE
MAX_WORKBOOK_SECONDS = 60
_REMEDY = "that can be read. Remove what you do not need, and try again."


def at_most(count: int, limit: int, things: str, source: object = "The upload") -> None:
    if count > limit:
        raise TooLarge(f"{source} has more than the {limit:,} {things} {_REMEDY}")


def at_most_bytes(size: int, limit: int, source: str = "The upload") -> None:
    if size > limit:
        raise TooLarge(f"{source} is larger than the {limit // MEGABYTE} MB {_REMEDY}")
