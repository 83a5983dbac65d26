from typing import Any

from django.urls import path, re_path

from community.api import views
from community.api.errors import enveloped, no_such_route
from community.api.v1 import api

_v1: Any = api.urls
for _pattern in _v1[0]:
    _pattern.callback = enveloped(_pattern.callback)

urlpatterns = [
    path("account/tokens/", views.tokens, name="tokens"),
    path("account/tokens/<int:token_id>/revoke/", views.revoke, name="revoke_token"),
    path("api/v1/", _v1),
    re_path("^api/", enveloped(no_such_route), name="api_unknown"),
]
