"""`{% alerts community %}` shows what needs the community's operators, or nothing."""

from typing import Any

from django import template
from django.db.models import Count, Max

from community.automation.alerts import open_alerts, stalled_routines
from community.site.guards import may_edit
from microgrids.models import Community

register = template.Library()
MOST_SHOWN = 4


@register.inclusion_tag("automation/alerts.html", takes_context=True)
def alerts(context: template.RequestContext, community: Community) -> dict[str, Any]:
    current = open_alerts().filter(community=community)
    totals = current.aggregate(count=Count("pk"), newest=Max("pk"))
    return totals | {
        "community": community,
        "alerts": current[:MOST_SHOWN] if totals["count"] else [],
        "unchecked": stalled_routines().filter(community=community).first(),
        "unsent": totals["count"] and current.filter(mail_problem__isnull=False).first(),
        "may_edit": totals["count"] and may_edit(context.request, community),
    }
