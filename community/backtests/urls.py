from django.urls import path

from community.backtests import views

urlpatterns = [
    path("communities/<int:community_id>/backtests/", views.backtests, name="backtests"),
    path("communities/<int:community_id>/backtests/new/", views.new_backtest, name="new_backtest"),
    path("backtests/<int:backtest_id>/", views.backtest_page, name="backtest"),
    path("backtests/<int:backtest_id>/figures.zip", views.figures_zip, name="backtest_figures"),
    path("backtests/<int:backtest_id>/delete/", views.delete_backtest, name="delete_backtest"),
]
