"""`{% alerts community %}` shows what needs the community's operators, or nothing."""

import datetime as dt
from typing import Any

from django import template
from django.db.models import Count, Max, Q
from django.utils import timezone

from community.automation.alerts import open_alerts
from community.automation.models import Routine
from community.site.guards import may_edit
from microgrids.models import Community

register = template.Library()
MOST_SHOWN = 4
CLOCK_SILENCE = dt.timedelta(minutes=10)


@register.inclusion_tag("automation/alerts.html", takes_context=True)
def alerts(context: template.RequestContext, community: Community) -> dict[str, Any]:
    current = open_alerts().filter(community=community)
    totals = current.aggregate(count=Count("pk"), newest=Max("pk"))
    switched_on = Routine.objects.filter(Q(plans_daily=True) | Q(replans=True), community=community)
    return totals | {
        "community": community,
        "alerts": current[:MOST_SHOWN] if totals["count"] else [],
        "unchecked": switched_on.filter(checked_at__lt=timezone.now() - CLOCK_SILENCE).first(),
        "may_edit": totals["count"] and may_edit(context.request, community),
    }
