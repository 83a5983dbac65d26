"""The functions that a stored step may name.

The database holds only a step's name, such as `runs.plan_members`, so a restored backup can call nothing
but these. The name starts with the label of an app, whose `step_modules` lists the function's module.
A released name never changes, wherever its function moves.
"""

from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import TypeVar

from django.apps import apps

StepFunction = Callable[..., None]
F = TypeVar("F", bound=StepFunction)

_functions: dict[str, StepFunction] = {}
_names: dict[StepFunction, str] = {}


def register_step(name: str) -> Callable[[F], F]:
    """Let jobs call the decorated function as `function(lease, **arguments)`."""

    def register(function: F) -> F:
        if _functions.setdefault(name, function) is not function:
            raise ValueError(f"two steps are registered as {name}")
        _names[function] = name
        return function

    return register


def step_name(function: StepFunction) -> str:
    if function not in _names:
        raise ValueError(f"{function.__qualname__} needs @register_step to be a step")
    return _names[function]


def step_function(name: str) -> StepFunction | None:
    """Find the function with this name. A worker thus loads only the apps whose steps it meets."""
    modules: tuple[str, ...] = ()
    with suppress(LookupError):
        modules = getattr(apps.get_app_config(name.partition(".")[0]), "step_modules", ())
    for module in modules:
        import_module(module)
    return _functions.get(name)
