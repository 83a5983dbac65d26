"""Remembers what the operator chose for a source, and offers it for its next file."""

from collections import defaultdict

from community.uploads.directory import Directory, device_name
from community.uploads.models import (
    MICROGRID_USES,
    FoundColumn,
    Habit,
    Reason,
    SourceFile,
    Target,
    Upload,
    Use,
)
from community.uploads.preview.matching import undated
from microgrids.models import Series
from microgrids.readers.cells.sheet import words

# Undoing an import brings back the choices before it.
_KEPT_PER_SOURCE = 5
# A file with more columns than one home has is a file of many, whose heads say whose each is.
_MOST_COLUMNS_OF_A_HOME = 6


def label_of(file: SourceFile) -> str:
    """Give a label that tells `Flat 2 2025-06.csv` from `Flat 3 2025-06.csv`, but not from July's."""
    return words(undated(file.name))[:300]


def habit_for(file: SourceFile) -> Habit | None:
    habits = Habit.objects.filter(community=file.upload.community_id, source=file.source).order_by("-pk")
    return habits.filter(label=label_of(file)).first() or habits.first()


def as_last_time(
    habit: Habit, file: SourceFile, column: FoundColumn, guess: Target, reason: str, directory: Directory
) -> Target | None:
    """Give the column's target of last time, if that still fits.

    Homes share a layout, so under another file's name only the use is taken over, and not the home.
    A meter's number outweighs the home of last time too.
    """
    if column.name not in habit.targets:
        return None
    last = Target(*habit.targets[column.name])
    if reason == Reason.METER and last.use in MICROGRID_USES:
        return last._replace(to=guess.to) if guess.use != Use.DEVICE else None
    if (
        reason == Reason.METER
        and last.use == Use.DEVICE
        and not last.to.startswith(device_name(guess.to.split(" / ")[0], ""))
    ):
        return None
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
            upload=upload,
            source=file.source,
            label=label_of(file),
            kind=upload.kind,
            adds_up=upload.adds_up,
            options=file.options,
            targets={name: t for name in file.targets if (t := file.target(name)).to or t.use == Use.SKIP},
        )
        for file in files
    }
    Habit.objects.bulk_create(habits.values(), batch_size=200)
    known, by_source = Habit.objects.filter(community=upload.community), defaultdict(list)
    for pk, *key in known.order_by("-pk").values_list("pk", "source", "label"):
        by_source[tuple(key)].append(pk)
    known.filter(pk__in=[pk for own in by_source.values() for pk in own[_KEPT_PER_SOURCE:]]).delete()


def forget(upload: Upload) -> None:
    """Forget an upload's choices. Those of the first release name no upload, and go by their file."""
    upload.habits.all().delete()
    unowned = Habit.objects.filter(community=upload.community_id, upload=None)
    for file in upload.files.only("name", "source", "targets") if unowned.exists() else ():
        for habit in unowned.filter(source=file.source, label=label_of(file)):
            if all(file.targets.get(name) == target for name, target in habit.targets.items()):
                habit.delete()
