"""Links, each of which overrides the loss or limit of one pair."""

from typing import Any

from django.contrib import admin
from django.db.models import Q

from microgrids import limits
from microgrids.admin.base import OperatorAdmin
from microgrids.admin.forms import PageForm
from microgrids.form_fields import number_text
from microgrids.models import Link
from microgrids.scenario.checking import pair_taken, too_many
from microgrids.stored.drafts import Draft, Fault
from solver.messages import Message


class LinkForm(PageForm):
    def clean(self) -> dict[str, Any]:
        values, others = self.cleaned_data, self.others().filter(first__community=self.community)
        first, second = values.get("first"), values.get("second")
        if others.filter(Q(first=first, second=second) | Q(first=second, second=first)).exists():
            self.refuse("second", pair_taken(str(first), str(second)))
        if not self.instance.pk and others.count() >= limits.LINKS:
            self.refuse("", Message("links.too_many", "links: {problem}", problem=too_many(limits.LINKS)))
        return values

    def faults(self, draft: Draft) -> list[Fault]:
        return super().faults(draft) if self.instance.first_id and self.instance.second_id else []


@admin.register(Link)
class LinkAdmin(OperatorAdmin):
    purpose = "Without a link, every pair may trade, and distance gives its loss. A link overrides one pair."
    form = LinkForm
    fields = (("first", "second"), ("loss", "limit_kw", "connected"))
    list_display = ("first", "second", "loss_percent", "limit_kw", "may_trade")
    list_display_links = ("first", "second")
    list_select_related = ("first", "second")
    list_filter = ("connected",)
    search_fields = ("first__name", "second__name")
    ordering = ("first__name", "second__name")

    @admin.display(description="loss (%)", ordering="loss")
    def loss_percent(self, link: Link) -> str:
        return "By distance" if link.loss is None else number_text(link.loss, 100)

    @admin.display(ordering="connected")
    def may_trade(self, link: Link) -> str:
        return "Yes" if link.connected else "No"
