"""Starting the study of a purchase, and reading its answer."""

import datetime as dt
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from community.backtests.starting import first_measured_day, last_measured_day
from community.jobs.models import Job
from community.site.downloads import download
from community.site.forms import add_problems
from community.site.guards import community_for, row_for, user_of
from community.studies.appraisal import DAYS_A_YEAR
from community.studies.models import Purchase
from community.studies.purchases.equipment import BATTERY
from community.studies.purchases.forms import FORMS, PricesForm
from community.studies.purchases.results import best_of, results_of, sizes_csv, value_chart
from community.studies.purchases.steps import start_purchase
from community.studies.views import list_context, study_context
from microgrids.models import Community
from solver.errors import InputError

# The first days' forecasts need readings from before them.
_LEAD = dt.timedelta(days=7)
_NEARLY_A_YEAR = 330


def purchases(request: HttpRequest, community_id: int) -> HttpResponse:
    community = community_for(request, community_id, edit=request.method == "POST")
    context = list_context(request, community, Purchase.objects.all())
    context["rows"] = [
        (one, best_of(results_of(one)) if one.job.is_done else None) for one in context["page"]
    ]
    if context["may_edit"]:
        form_class = FORMS.get(request.GET.get("kind", ""), FORMS[BATTERY])
        form = context["form"] = form_class(request.POST or None, community, _likely_dates(community))
        try:
            if form.is_valid():
                key = str(form.cleaned_data["once"])
                return redirect(start_purchase(form.instance, user=user_of(request), key=key))
        except InputError as error:
            add_problems(form, error)
    return render(request, "studies/purchases.html", context)


def _likely_dates(community: Community) -> dict[str, dt.date]:
    """Suggest the last year of readings, or as much of one as there is."""
    last = last_measured_day(community)
    first = max(last - dt.timedelta(days=DAYS_A_YEAR - 1), (first_measured_day(community) or last) + _LEAD)
    return {"first_date": min(first, last), "last_date": last}


def purchase(request: HttpRequest, study_id: int) -> HttpResponse:
    """Show a study. A POST changes its prices, for which no day needs simulating again."""
    study = row_for(request, Purchase.objects.select_related("job"), study_id, edit=request.method == "POST")
    context = study_context(request, study)
    # The form has a row of its own, since one that isn't valid still writes to it.
    form = context["form"] = PricesForm(request.POST or None, Purchase.objects.get(pk=study.pk))
    if form.is_valid():
        form.instance.save(update_fields=list(form.fields))
        messages.success(request, "The prices are changed.")
        return redirect(study)
    return render(request, "studies/purchase.html", context | (_findings(study) if study.job.is_done else {}))


def _findings(study: Purchase) -> dict[str, Any]:
    results, survey = results_of(study), study.survey
    return {
        "results": results,
        "best": best_of(results),
        "survey": survey,
        "days_left_out": study.days - len(survey.dates),
        "lacks_seasons": len(survey.dates) < _NEARLY_A_YEAR,
        "yearly_yield_kwh": survey.yield_kwh * DAYS_A_YEAR,
        "over_the_limit": [f"{one.size:g}" for one in results if one.goes_over_the_limit],
        "figure": value_chart(results, study.equipment.unit, study.currency),
    }


def purchase_sizes(request: HttpRequest, study_id: int) -> HttpResponse:
    study = row_for(request, Purchase.objects.filter(job__state=Job.State.DONE), study_id)
    return download("sizes.csv", sizes_csv(results_of(study)))
