"""What every page of the admin has: one community, typed fields, a history, and a careful delete."""

from typing import Any

from django.contrib import messages
from django.db import models
from django.forms import Field
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from unfold.admin import ModelAdmin, StackedInline
from unfold.views import ChangeList

from microgrids.access import operated_by, work_in
from microgrids.admin.deleting import what_goes_with
from microgrids.admin.forms import CommunityRowForm, RowForm
from microgrids.admin.history import history_page
from microgrids.admin.scope import PARAMETER, community_holding, community_of, set_community, within
from microgrids.admin.widgets import reference_field, typed_field
from microgrids.models import Community


class _Operated:
    """The site lets only operators in, and each query is held to their communities."""

    admin_site: Any

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return True

    has_add_permission = has_change_permission = has_delete_permission = has_view_permission

    def formfield_for_dbfield(self, db_field: models.Field, request: HttpRequest, **options: Any) -> Field:
        if db_field.is_relation:
            return reference_field(db_field, self.admin_site, community_of(request))
        if isinstance(db_field, models.CharField) and db_field.has_default() and not db_field.choices:
            options |= {"required": False, "empty_value": db_field.get_default()}
        return typed_field(db_field) or super().formfield_for_dbfield(db_field, request, **options)  # type: ignore[misc]


class _CommunityList(ChangeList):
    def get_filters_params(self, params: Any = None) -> Any:
        return {key: value for key, value in super().get_filters_params(params).items() if key != PARAMETER}


class OperatorInline(_Operated, StackedInline):
    form = RowForm
    extra = 0


class OperatorAdmin(_Operated, ModelAdmin):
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
        operated = {f"{self.model.community_path}__in": operated_by(request.user).values("pk")}
        return super().get_queryset(request).filter(**operated)

    def get_search_results(self, request: HttpRequest, queryset: Any, search_term: str) -> tuple[Any, bool]:
        """Lists, their actions and the look-ups all come through here, with a term or without."""
        return super().get_search_results(request, within(queryset, community_of(request)), search_term)

    def get_object(self, request: HttpRequest, object_id: str, from_field: Any = None) -> Any:
        row = super().get_object(request, object_id, from_field)
        if row is None:
            raise Http404
        set_community(request, community := community_holding(row))
        work_in(request, community)
        if request.method == "POST":
            _wait_for_other_edits(community)
        return row

    def get_changelist(self, request: HttpRequest, **options: Any) -> Any:
        return _CommunityList

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        return _without_community(request) or super().changelist_view(request, extra_context)

    def add_view(self, request: HttpRequest, form_url: str = "", extra_context: Any = None) -> HttpResponse:
        return _without_community(request) or super().add_view(request, form_url, extra_context)

    def get_form(self, request: HttpRequest, obj: Any = None, change: bool = False, **options: Any) -> Any:
        if request.method == "POST" and not obj and (community := community_of(request)):
            _wait_for_other_edits(community)
        form = super().get_form(request, obj, change, **options)
        form.request = request
        return form

    def _create_formsets(self, request: HttpRequest, obj: Any = None, change: bool = False) -> Any:
        formsets, inlines = super()._create_formsets(request, obj, change)
        # The main form checks them together with itself.
        vars(request)["formsets"] = formsets
        return formsets, inlines

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        if form.has_changed() or not change:
            obj.save()

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        inline = [one for formset in formsets for one in formset.forms]
        for caution in dict.fromkeys(one.caution() for one in [form, *inline]):
            if caution:
                messages.warning(request, caution)

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        counts, holding = what_goes_with(list(objs))
        return [], counts, set(), holding

    def history_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> HttpResponse:
        row = self.get_object(request, object_id)
        if not self.has_history:
            raise Http404
        page = history_page(row, request.GET.get("page"))
        return self.page(request, "history", row, title="History", page=page)

    def page(self, request: HttpRequest, name: str, row: Any, **context: Any) -> TemplateResponse:
        context |= {"opts": self.opts, "original": row, **self.admin_site.each_context(request)}
        return TemplateResponse(request, f"admin/microgrids/{name}.html", context)


def _without_community(request: HttpRequest) -> HttpResponse | None:
    """Puts the community into the address, so that switching it in another tab doesn't move this page."""
    community = community_of(request)
    if community is None:
        return redirect("admin:microgrids_community_add")
    work_in(request, community)
    if request.method == "GET" and PARAMETER not in request.GET:
        query = request.GET.copy()
        query[PARAMETER] = str(community.pk)
        return redirect(f"{request.path}?{query.urlencode()}")
    return None


def _wait_for_other_edits(community: Community) -> None:
    """Two edits that are each sound can be unsound together, such as two members for one day."""
    list(Community.objects.select_for_update(no_key=True).filter(pk=community.pk).values("pk"))
