"""Which member of one run is which of another."""

from community.runs.models import Run


def former_names(before: Run, after: Run) -> dict[str, str]:
    """Map each common member's name in `after` to its name in `before`, also if it was renamed."""
    earlier, later = (dict(run.members.values_list("name", "microgrid")) for run in (before, after))
    by_row = {row: name for name, row in earlier.items() if row}
    names = {name: by_row[row] for name, row in later.items() if row in by_row}
    free = set(earlier) - set(names.values())
    return names | {name: name for name in later if name in free and name not in names}
