from django.urls import path

from community.jobs import views

urlpatterns = [
    path("healthz", views.healthz, name="healthz"),
    path("status/", views.status, name="status"),
    path("jobs/<int:job_id>/progress/", views.progress, name="job_progress"),
    path("jobs/<int:job_id>/cancel/", views.cancel, name="job_cancel"),
]
