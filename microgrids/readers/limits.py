"""How large a file may be. A year of quarter hours for 1,000 members is 35 million values."""

from solver.errors import InputError

MAX_BYTES = 4_000_000_000
MAX_ROWS = 100_000_000
MAX_COLUMNS = 10_000
MAX_CELLS = 400_000_000
MAX_LINE_CHARACTERS = 2_000_000
MAX_UNPACKED_BYTES = 4_000_000_000
# These are held in memory whole: a JSON file, and a workbook's styles and shared texts.
MAX_UNSTREAMED_BYTES = 100_000_000


def check_limit(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"The file has more than {limit:,} {what}, which is the limit.")
