"""The page that offers the yearly report, and its two files."""

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.text import slugify

from community.billing.documents import issuer_of
from community.measured.report.figures import LINES, report_of
from community.measured.report.pdf import report_pdf
from community.measured.report.workbook import report_workbook
from community.measured.spans import YEAR, CalendarSpan
from community.measured.summing import dates_read, reloaded, sum_dates, summing_of
from community.site.downloads import download
from community.site.guards import community_for, may_edit
from microgrids.languages import DEFAULT, language_choices, language_named
from solver.day import dates_between

_WRITERS = {"pdf": report_pdf, "xlsx": report_workbook}


def yearly_report(request: HttpRequest, community_id: int) -> HttpResponse:
    """Show a year's figures beside those of the year before. A POST has the workers sum up both."""
    community = community_for(request, community_id)
    context = {"community": community, "may_edit": may_edit(request, community)}
    if (read := dates_read(community)) is None:
        return render(request, "measured/report.html", context)
    years = [str(year) for year in range(read.last.year, read.first.year - 1, -1)]
    # A meeting is about the last year that is over.
    usual = next((year for year in years if int(year) < community.today().year), years[0])
    span = CalendarSpan.named(request.GET["year"] if request.GET.get("year") in years else usual)
    if span is None:
        raise Http404
    dates = dates_between(max(span.previous.first, read.first), min(span.last, read.last))
    if request.method == "POST":
        sum_dates(community, dates)
        return reloaded(request)
    report, issuer, english = report_of(community, span), issuer_of(community), language_named(DEFAULT)
    context |= {
        "years": years,
        "span": span,
        "summing": summing_of(community, dates),
        "report": report,
        "languages": language_choices(),
        "language": issuer.language if issuer else DEFAULT,
    }
    if report:
        context["rows"] = [
            (
                report.head(line, english),
                *(report.written(line, one, english) for one in (report.year, report.before)),
            )
            for line in LINES
        ]
    return render(request, "measured/report.html", context)


def report_file(request: HttpRequest, community_id: int, year: str, kind: str) -> HttpResponse:
    community, span = community_for(request, community_id), CalendarSpan.named(year)
    if span is None or span.unit != YEAR or kind not in _WRITERS:
        raise Http404
    read = dates_read(community)
    is_summed = read and not summing_of(community, span.within(read.first, read.last).dates).unsummed_days
    if not is_summed or (report := report_of(community, span)) is None:
        return redirect(reverse("yearly_report", args=[community.pk], query={"year": year}))
    language = language_named(request.GET.get("language", ""))
    name = slugify(f"{community} {report.title(language)}", allow_unicode=True)
    return download(f"{name}.{kind}", _WRITERS[kind](report, language))
