from django.urls import path

from community.planning import forecast_views, views

urlpatterns = [
    path("communities/<int:community_id>/forecasts/", forecast_views.forecasts, name="forecasts"),
    path("communities/<int:community_id>/runs/", views.runs, name="runs"),
    path("communities/<int:community_id>/runs/new/", views.new_run, name="new_run"),
    path("runs/<int:run_id>/", views.run_page, name="run"),
    path("runs/<int:run_id>/publish/", views.publish_run, name="publish_run"),
    path("runs/<int:run_id>/changes/", views.changes_notice, name="run_changes"),
    path("runs/<int:run_id>/again/", views.plan_day_again, name="plan_again"),
    path("runs/<int:run_id>/stop/", views.stop_run, name="stop_run"),
    path("runs/<int:run_id>/replans/", views.replan_page, name="run_replans"),
    path("runs/<int:run_id>/delete/", views.delete_run, name="delete_run"),
    path("runs/<int:run_id>/files/", views.files_page, name="run_files"),
    path("runs/<int:run_id>/files/results.zip", views.results_zip, name="run_results"),
    path("runs/<int:run_id>/files/inputs.zip", views.inputs_zip, name="run_inputs"),
    path("runs/<int:run_id>/files/<str:name>", views.result_file, name="run_file"),
]
