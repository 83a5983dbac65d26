"""What every page of the admin has: one community, typed fields, a history, and a careful delete."""

from collections.abc import Iterator
from typing import Any

from django.contrib import messages
from django.db import models
from django.forms import Field
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from unfold.admin import ModelAdmin, StackedInline
from unfold.views import ChangeList

from microgrids.access import administered_by, lock_community, set_current_community
from microgrids.admin.deleting import deletion_summary
from microgrids.admin.forms import CommunityRowForm, RowForm
from microgrids.admin.history import history_page
from microgrids.admin.past_prices import StoredPrices, price_cautions
from microgrids.admin.scope import PARAMETER, community_holding, community_of, set_community, within
from microgrids.admin.widgets import reference_field, typed_field
from microgrids.form_fields import WindowsField
from microgrids.models import Community, Microgrid, Tariff
from microgrids.ordering import Natural
from microgrids.values.fields import takes_windows
from solver.messages import Message


def shown(title: str | None, *rows: Any, about: str = "") -> tuple[str | None, Any]:
    """Make a fieldset. `about` is a line above its fields."""
    return title, {"fields": rows, "description": about}


def folded(title: str, *rows: Any, about: str = "") -> tuple[str | None, Any]:
    """Make a fieldset that few need. It is open only where a field is in use or wrong."""
    return title, {"fields": rows, "description": about, "classes": ("collapse",)}


def parts_of(key: str, *parts: str) -> tuple[str, ...]:
    """Name some of the fields that make up a value over time."""
    return tuple(f"{key}_{part}" for part in parts)


SERIES_ARE = "A series is a row of values over time, such as an upload gives. The scale multiplies it."


class _OperatorPermissions:
    """Allows everything, as the site lets only operators in and each query is held to their communities."""

    admin_site: Any

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return True

    has_add_permission = has_change_permission = has_delete_permission = has_view_permission

    def formfield_for_dbfield(self, db_field: models.Field, request: HttpRequest, **options: Any) -> Field:
        if db_field.is_relation:
            return reference_field(db_field, self.admin_site, community_of(request))
        if isinstance(db_field, models.CharField) and db_field.has_default() and not db_field.choices:
            options |= {"required": False, "empty_value": db_field.get_default()}
        if hasattr(db_field.model, "spec") and takes_windows(db_field.model.spec, db_field.name):
            options["form_class"] = WindowsField
        return typed_field(db_field) or super().formfield_for_dbfield(db_field, request, **options)  # type: ignore[misc]


class _CommunityList(ChangeList):
    """A list of one community's rows, which sorts names naturally."""

    def get_ordering(self, request: HttpRequest, queryset: Any) -> list[Any]:
        return [_naturally(term) for term in super().get_ordering(request, queryset)]

    def get_filters_params(self, params: Any = None) -> Any:
        return {key: value for key, value in super().get_filters_params(params).items() if key != PARAMETER}


def _naturally(term: Any) -> Any:
    if isinstance(term, str) and term.lstrip("-").rpartition("__")[2] in ("name", "group"):
        return models.OrderBy(Natural(term.lstrip("-")), descending=term.startswith("-"))
    return term


class OperatorInline(_OperatorPermissions, StackedInline):
    form = RowForm
    extra = 0


class OperatorAdmin(_OperatorPermissions, ModelAdmin):
    form: type[RowForm] = CommunityRowForm
    compressed_fields = show_full_result_count = view_on_site = False
    warn_unsaved_form = True
    list_per_page = 50
    # A line above the list, which says what its rows are for.
    purpose = ""

    @property
    def has_history(self) -> bool:
        return hasattr(self.model, "history")

    def get_queryset(self, request: HttpRequest) -> models.QuerySet[Any]:
        operated = {f"{self.model.community_path}__in": administered_by(request).values("pk")}
        return super().get_queryset(request).filter(**operated)

    def get_search_results(self, request: HttpRequest, queryset: Any, search_term: str) -> tuple[Any, bool]:
        """Keep to the request's community. Lists, actions and look-ups all come through here."""
        return super().get_search_results(request, within(queryset, community_of(request)), search_term)

    def get_object(self, request: HttpRequest, object_id: str, from_field: Any = None) -> Any:
        row = self._found(request, object_id, from_field)
        set_community(request, community := community_holding(row))
        set_current_community(request, community)
        if request.method == "POST":
            lock_community(community)
            # The edit that held the lock may have changed this very row.
            return self._found(request, object_id, from_field)
        return row

    def _found(self, request: HttpRequest, object_id: str, from_field: Any) -> Any:
        row = super().get_object(request, object_id, from_field)
        if row is None:
            raise Http404
        return row

    def get_changelist(self, request: HttpRequest, **options: Any) -> Any:
        return _CommunityList

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        return _redirect_to_community(request) or super().changelist_view(request, extra_context)

    def add_view(self, request: HttpRequest, form_url: str = "", extra_context: Any = None) -> HttpResponse:
        return _redirect_to_community(request) or super().add_view(request, form_url, extra_context)

    def get_form(self, request: HttpRequest, obj: Any = None, change: bool = False, **options: Any) -> Any:
        if request.method == "POST" and not obj and (community := community_of(request)):
            lock_community(community)
        form = super().get_form(request, obj, change, **options)
        form.request = request
        return form

    def _create_formsets(self, request: HttpRequest, obj: Any = None, change: bool = False) -> Any:
        formsets, inlines = super()._create_formsets(request, obj, change)
        # The main form checks them together with itself.
        vars(request)["formsets"] = formsets
        return formsets, inlines

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        if (owners := _tariff_owners(obj, form, change)) is not None:
            form.prices_before = owners, StoredPrices.read(form.community, owners)
        if form.has_changed() or not change:
            obj.save()

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        cautions = [one.caution() for one in (form, *_kept_forms(formsets))]
        if hasattr(form, "prices_before"):
            owners, before = form.prices_before
            cautions += price_cautions(form.community, before, StoredPrices.read(form.community, owners))
        for caution in dict.fromkeys(filter(None, cautions)):
            messages.warning(request, str(caution))

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        """Give counts in place of Django's tree of every row, and leave the cautions on the request."""
        rows = list(objs)
        counts, protected = deletion_summary(rows)
        cautions = self.deletion_cautions(community_holding(rows[0]), rows) if rows else []
        vars(request)["deletion_cautions"] = cautions
        return [], counts, set(), protected

    def deletion_cautions(self, community: Community, rows: list[Any]) -> list[Message]:
        """Say what deleting the rows would do beyond removing them."""
        return []

    def history_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> HttpResponse:
        row = self.get_object(request, object_id)
        if not self.has_history:
            raise Http404
        page = history_page(row, request.GET.get("page"))
        return self.page(request, "history", row, title="History", page=page)

    def page(self, request: HttpRequest, name: str, row: Any, **context: Any) -> TemplateResponse:
        context |= {"opts": self.opts, "original": row, **self.admin_site.each_context(request)}
        return TemplateResponse(request, f"admin/microgrids/{name}.html", context)


def _tariff_owners(row: Any, form: Any, change: bool) -> list[int] | None:
    """List the microgrids whose own tariffs a page can edit. None if it can edit no price of the past."""
    if isinstance(row, Tariff):
        return [pk for pk in (form.initial.get("microgrid") if change else None, row.microgrid_id) if pk]
    if change and isinstance(row, Microgrid | Community):
        return [row.pk] if isinstance(row, Microgrid) else []
    return None


def _kept_forms(formsets: Any) -> Iterator[RowForm]:
    """Give the inline forms at every depth, less those of deleted rows."""
    for formset in formsets:
        for form in formset.forms:
            if form not in formset.deleted_forms:
                yield form
                yield from _kept_forms(one.formset for one in getattr(form, "nested_formsets", ()))


def _redirect_to_community(request: HttpRequest) -> HttpResponse | None:
    """Put the community into the address, so that switching it in another tab doesn't move this page."""
    community = community_of(request)
    if community is None:
        return redirect("admin:microgrids_community_add")
    set_current_community(request, community)
    if request.method == "GET" and PARAMETER not in request.GET:
        query = request.GET.copy()
        query[PARAMETER] = str(community.pk)
        return redirect(f"{request.path}?{query.urlencode()}")
    return None
