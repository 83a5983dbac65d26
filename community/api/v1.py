"""Version 1 of the API."""

from typing import Any

from django.http import Http404
from ninja import NinjaAPI, Swagger
from ninja.errors import HttpError, ValidationError
from ninja.operation import Operation

from community.api.callers import BearerToken, RateLimit
from community.api.errors import Error, answer_error
from community.api.routes import communities, plans, prices, pushes, runs, statements

DESCRIPTION = """
Make a token on the site's [API tokens](/account/tokens/) page, and enter it under **Authorize**.
Power is average kW with import positive, prices are per kWh, and every time has its offset.
Repeating a request does no harm.
"""


class Reference(Swagger):
    template = "api/reference.html"


class Api(NinjaAPI):
    def get_openapi_operation_id(self, operation: Operation) -> str:
        return operation.view_func.__name__

    def get_openapi_schema(self, **options: Any) -> Any:
        """Adds the error, which any route can give."""
        schema = super().get_openapi_schema(**options)
        schema["components"]["schemas"]["Error"] = Error.model_json_schema()
        content = {"application/json": {"schema": {"$ref": "#/components/schemas/Error"}}}
        for operations in schema["paths"].values():
            for operation in operations.values():
                operation["responses"]["default"] = {"description": "An error", "content": content}
        return schema


api = Api(
    title="Commonwatt",
    version="1",
    description=DESCRIPTION,
    urls_namespace="api",
    auth=BearerToken(),
    throttle=RateLimit(),
    # Swagger UI would otherwise send the schema's address to a validator on the internet.
    docs=Reference(settings={"validatorUrl": None, "deepLinking": False, "defaultModelsExpandDepth": -1}),
)
for kind in (Exception, Http404, HttpError, ValidationError):
    api.add_exception_handler(kind, answer_error)
for module in (communities, plans, prices, pushes, runs, statements):
    api.add_router("", module.router)
