from django.urls import path

from community.measured import views
from community.measured.report import views as report

urlpatterns = [
    path("communities/<int:community_id>/measured/", views.measured, name="measured"),
    path("communities/<int:community_id>/measured/latest/", views.latest_month, name="latest_measured"),
    path("communities/<int:community_id>/report/", report.yearly_report, name="yearly_report"),
    path(
        "communities/<int:community_id>/report/<slug:year>.<slug:kind>",
        report.report_file,
        name="report_file",
    ),
]
