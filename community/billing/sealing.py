"""Rows that can't be changed or deleted once they are issued, by any path through Django's models."""

from typing import Any, ClassVar, TypeVar

from django.db import models
from django.db.models import ProtectedError, Q
from django.db.models.signals import class_prepared, pre_delete
from django.dispatch import receiver

M = TypeVar("M", bound="Sealable")


class SealedError(ProtectedError):
    def __init__(self, row: models.Model) -> None:
        super().__init__(f"{row} is issued, so it can't be changed or deleted. Issue a correction.", {row})


class SealedQuerySet(models.QuerySet[M]):
    def update(self, **changes: Any) -> int:
        # A link to a user is let go when the user is deleted.
        if all(name in self.model.loose_links and value is None for name, value in changes.items()):
            return super().update(**changes)
        self.refuse_sealed()
        return super().update(**changes)

    def bulk_create(self, objs: Any, *args: Any, **options: Any) -> list[M]:
        if options.get("update_conflicts"):
            self.model.objects.all().refuse_sealed()
        return super().bulk_create(objs, *args, **options)

    def refuse_sealed(self) -> None:
        if row := self.filter(self.model.sealed).first():
            raise SealedError(row)


class Sealable(models.Model):
    # Which rows are sealed. By default, all that have been saved.
    sealed: ClassVar[Q] = Q()
    loose_links: ClassVar[tuple[str, ...]] = ()

    objects: ClassVar[Any] = SealedQuerySet.as_manager()

    class Meta:
        abstract = True
        base_manager_name = "objects"

    def save(self, *args: Any, **options: Any) -> None:
        _refuse_if_sealed(self)
        super().save(*args, **options)


def _refuse_if_sealed(instance: Sealable, **_: Any) -> None:
    if instance.pk is not None:
        type(instance).objects.filter(pk=instance.pk).refuse_sealed()


@receiver(class_prepared)
def _guard_deletion(sender: type[models.Model], **_: Any) -> None:
    """Refuse deletion by signal, which also comes for a cascade and a queryset, unlike a model's method."""
    if issubclass(sender, Sealable):
        pre_delete.connect(_refuse_if_sealed, sender)
