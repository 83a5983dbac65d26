"""Rules that hold for all of the source, checked by reading it."""

import ast
import string
from collections import defaultdict
from functools import cache

from django.apps import apps

from community.jobs.registry import step_function
from tests.outside import ROOT

PACKAGES = ("community", "microgrids", "solver")
# These make a message of a code or a template that their callers give.
PASS_WORDS_ON = ("solver/messages.py", "microgrids/languages.py", "microgrids/plausibility/findings.py")
# Parameters that the sentence leaves out, by code.
FOR_CODE_ONLY = {"series.unfilled_gap": {"name"}}


@cache
def trees():
    paths = sorted(path for package in PACKAGES for path in (ROOT / package).rglob("*.py"))
    return {path.relative_to(ROOT): ast.parse(path.read_bytes()) for path in paths}


@cache
def nodes(kind):
    return [
        (path, node) for path, tree in trees().items() for node in ast.walk(tree) if isinstance(node, kind)
    ]


def calls(name):
    for path, call in nodes(ast.Call):
        if name in (getattr(call.func, "id", None), getattr(call.func, "attr", None)):
            yield f"{path}:{call.lineno}", call


def literals(call):
    """The positional arguments, if all are plain strings."""
    texts = [getattr(argument, "value", None) for argument in call.args]
    return texts if all(isinstance(text, str) for text in texts) else None


def placeholders(template):
    parts = [part for part in string.Formatter().parse(template) if part[1] is not None]
    return {name for _, name, _, _ in parts} | {inner for part in parts for inner in placeholders(part[2])}


def message_fault(call):
    texts = literals(call)
    if texts is None or len(texts) not in (2, 3):
        return "its code and templates must be literals"
    wanted = set().union(*map(placeholders, texts[1:])) | ({"count"} if len(texts) == 3 else set())
    wanted |= FOR_CODE_ONLY.get(texts[0], set())
    given = {keyword.arg for keyword in call.keywords}
    # What ** passes can't be seen from here.
    if given - wanted - {None} or (None not in given and wanted - given):
        return f"it has the placeholders {sorted(wanted)} and the parameters {sorted(given, key=str)}"
    return None


@cache
def messages():
    return [(place, call) for place, call in calls("Message") if not passes_words_on(place, call)]


def passes_words_on(place, call):
    return literals(call) is None and place.partition(":")[0] in PASS_WORDS_ON


def test_every_message_has_literal_words_and_a_parameter_for_each_placeholder():
    assert len(messages()) > 100
    assert [f"{place}: {fault}" for place, call in messages() if (fault := message_fault(call))] == []


def test_the_check_of_messages_finds_each_kind_of_fault():
    def fault(source):
        return message_fault(ast.parse(source, mode="eval").body)

    assert fault('Message("a", "one {x:.{digits}f}", "{count} of {x}", x=1, digits=2, count=2)') is None
    wrong = [
        'f"{x}"',
        "words",
        '"{x}"',
        '"x", x=1',
        '"{x.real}", x=1',
        '"{}"',
        '"one", "many"',
        '"a", y=1, **more',
    ]
    assert [arguments for arguments in wrong if not fault(f'Message("a", {arguments})')] == []


def test_one_code_has_one_template():
    templates = defaultdict(dict)
    for place, call in messages():
        if texts := literals(call):
            templates[texts[0]][tuple(texts[1:])] = place
    assert {code: [*found.values()] for code, found in templates.items() if len(found) > 1} == {}


def test_a_new_worker_can_find_every_step():
    places = {literals(call)[0]: place for place, call in calls("register_step")}
    assert "runs.plan_members" in places
    for name, place in places.items():
        listed = apps.get_app_config(name.partition(".")[0]).step_modules
        assert step_function(name).__module__ in listed, f"{place}: its app's step_modules lacks this module"


def test_nothing_loads_objects_that_can_hold_code():
    imported = [(path, alias.name) for path, node in nodes(ast.Import) for alias in node.names]
    imported += [(path, node.module) for path, node in nodes(ast.ImportFrom)]
    assert [found for found in imported if found[1] in ("pickle", "marshal", "shelve", "dill")] == []
    assert [place for name in ("import_string", "eval", "exec") for place, _ in calls(name)] == []
