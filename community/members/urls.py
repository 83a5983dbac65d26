from django.urls import path

from community.members import hand_over, readings, updating, views
from microgrids.models import DEVICE_MODELS

urlpatterns = [
    path("my/", views.home, name="member_home"),
    path("my/<int:member_id>/", views.page, name="member_page"),
    path("my/<int:member_id>/readings/", readings.readings, name="my_readings"),
    path("my/<int:member_id>/update-plan/", updating.update_plan, name="member_plan_again"),
    path(
        "communities/<int:community_id>/microgrids/<int:microgrid_id>/hand-over/",
        hand_over.hand_over,
        name="hand_over",
    ),
    path(
        "communities/<int:community_id>/members/<int:member_id>/hand-over/",
        hand_over.hand_over_member,
        name="hand_over_member",
    ),
]
for _model in (model for model in DEVICE_MODELS.values() if model.spec.habits):
    _device, _name = f"my/<int:member_id>/{_model.list_key}/<int:device_id>/", f"member_{_model.kind}"
    urlpatterns += [
        path(_device, views.device_page, {"model": _model}, name=_name),
        path(
            f"{_device}days/<int:exception_id>/remove/",
            views.remove_day,
            {"model": _model},
            name=f"{_name}_day",
        ),
    ]
