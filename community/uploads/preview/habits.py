"""Remembers what the operator chose for a source, and offers it for its next file."""

from community.uploads.directory import Directory
from community.uploads.models import MICROGRID_USES, FoundColumn, Habit, SourceFile, Target, Upload, Use
from community.uploads.preview.matching import undated
from microgrids.models import Series
from microgrids.readers.cells.sheet import words

REMEMBERED = "as last time"
# A file with more columns than one home has is a file of many, whose heads say whose each is.
_MOST_COLUMNS_OF_A_HOME = 6


def label_of(file: SourceFile) -> str:
    """Tells `Flat 2 2025-06.csv` from `Flat 3 2025-06.csv`, but not from next month's."""
    return words(undated(file.name))[:300]


def habit_for(file: SourceFile) -> Habit | None:
    habits = Habit.objects.filter(community=file.upload.community_id, source=file.source).order_by("-pk")
    return habits.filter(label=label_of(file)).first() or habits.first()


def as_last_time(
    habit: Habit, file: SourceFile, column: FoundColumn, guess: Target, directory: Directory
) -> Target | None:
    """Homes share a layout, so under another file's name only the use is taken over, and not the home."""
    if column.name not in habit.targets:
        return None
    last = Target(*habit.targets[column.name])
    is_same_place = habit.label == label_of(file) or column.meter or column.quantity == Series.PRICE
    if not (is_same_place or len(habit.targets) > _MOST_COLUMNS_OF_A_HOME) and last.use != Use.SKIP:
        fits = last.use in MICROGRID_USES and not guess.use
        return last._replace(to=guess.to) if fits or last.use == guess.use else None
    names = directory.devices if last.use == Use.DEVICE else directory.microgrids
    is_gone = last.use in (*MICROGRID_USES, Use.DEVICE) and last.to not in names
    return None if is_gone else last


def remember(upload: Upload, files: list[SourceFile]) -> None:
    habits = {
        (file.source, label_of(file)): Habit(
            community=upload.community,
            source=file.source,
            label=label_of(file),
            kind=upload.kind,
            adds_up=upload.adds_up,
            options=file.options,
            targets={name: t for name in file.targets if (t := file.target(name)).to or t.use == Use.SKIP},
        )
        for file in files
    }
    known = Habit.objects.filter(community=upload.community)
    stale = [pk for pk, *key in known.values_list("pk", "source", "label") if tuple(key) in habits]
    known.filter(pk__in=stale).delete()
    Habit.objects.bulk_create(habits.values(), batch_size=200)
