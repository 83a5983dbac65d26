"""The journal of a period, and what it adds up to."""

from django.http import HttpRequest, HttpResponse

from community.billing.views.frame import dialect_of
from community.payments import journal as books
from community.payments.accounts import currency_of
from community.payments.forms import PeriodForm
from community.payments.views.frame import books_for, show
from community.site.downloads import download


def journal(request: HttpRequest, community_id: int) -> HttpResponse:
    community = books_for(request, community_id)
    today = community.today()
    this_year = {"first_day": today.replace(month=1, day=1), "last_day": today.replace(month=12, day=31)}
    form = PeriodForm(request.GET if "first_day" in request.GET else this_year)
    if not form.is_valid():
        return show(request, "journal", community, form=form)
    first, last = form.cleaned_data["first_day"], form.cleaned_data["last_day"]
    so_far = books.journal(community, last=last)
    rows = [row for row in so_far if row.date >= first]
    if "decimal" in request.GET:
        cells = books.journal_cells(rows, currency_of(community))
        return download(f"journal-{first}-to-{last}.csv", dialect_of(request).file(cells))
    moved = books.balances(rows)
    return show(
        request,
        "journal",
        community,
        form=form,
        ledgers=[
            (name, units - moved.get(name, 0), moved.get(name, 0), units)
            for name, units in sorted(books.balances(so_far).items())
        ],
        kept=-sum(moved.get(name, 0) for name in books.RESULT_LEDGERS),
        vat=-sum(moved.get(name, 0) for name in books.VAT_LEDGERS.values()),
    )
