"""Finds the site's routes, and sends requests that leave no trace."""

import io
import re
import zipfile
from dataclasses import dataclass

from django.db import connection, transaction
from django.test import Client
from django.urls import URLResolver, get_resolver
from pypdf import PdfReader

from community.api.tokens import create_token
from community.api.v1 import api
from microgrids.models import Member
from tests.building import log_in

_PARAMETER = re.compile(r"\(\?P<(\w+)>[^)]*\)|<(?:\w+:)?(\w+)>")
_WRITE = re.compile(r'(?:INSERT(?: OR \w+)? INTO|UPDATE|DELETE FROM) "(\w+)"')
# Reading leaves these traces of who was there.
_BOOKKEEPING = re.compile(r'"django_session"|"axes_|^UPDATE "api_token"')


def routes(patterns=None, prefix="", namespace=""):
    """Each route's name and pattern."""
    for entry in get_resolver().url_patterns if patterns is None else patterns:
        pattern = prefix + str(entry.pattern).strip("^$")
        if isinstance(entry, URLResolver):
            yield from routes(
                entry.url_patterns, pattern, f"{entry.namespace}:" if entry.namespace else namespace
            )
        else:
            yield namespace + (entry.name or _name_for(pattern)), pattern


def _name_for(pattern):
    shortcut = re.fullmatch(r"admin/(\w+)/(\w+)/<path:object_id>/", pattern)
    return "{}_{}_shortcut".format(*shortcut.groups()) if shortcut else "unknown"


def parameters_of(pattern):
    return [first or second for first, second in _PARAMETER.findall(pattern)]


def address(pattern, values):
    return "/" + _PARAMETER.sub(lambda match: str(values[match[1] or match[2]]), pattern)


def api_examples():
    """By address pattern, a valid body. A malformed one would be refused before any right is checked."""
    schema = api.get_openapi_schema()
    bodies = {path: methods.get("post", {}).get("requestBody") for path, methods in schema["paths"].items()}
    names = {
        path.rpartition("/")[2]: body["content"]["application/json"]["schema"]["$ref"].rpartition("/")[2]
        for path, body in bodies.items()
        if body
    }
    return {end: schema["components"]["schemas"][name]["examples"][0] for end, name in names.items()}


@dataclass
class Answer:
    status: int
    location: str
    text: str
    written: set

    @property
    def refused(self):
        # The admin answers for a row that it can't find with a redirect to its start.
        turned_away = self.location.startswith(("/login/?", "/admin/login/?")) or self.location == "/admin/"
        return self.status in (401, 403, 404, 405) or turned_away


class Visitor:
    """Comes with both a session and a token, or with neither."""

    def __init__(self, who):
        self.headers, self.session = {}, None
        if who:
            member = who if isinstance(who, Member) else None
            user = member.user if member else who
            self.headers = {"Authorization": f"Bearer {create_token(user, 'walk', member)}"}
            self.session = log_in(Client(), user).cookies["sessionid"].value
        self.client = Client(headers=self.headers, raise_request_exception=False)

    def send(self, method, path, query=None, body=None):
        written = set()

        def note_writes(execute, sql, *rest):
            if (write := _WRITE.match(sql)) and not _BOOKKEEPING.search(sql):
                written.add(write[1])
            return execute(sql, *rest)

        self.client.cookies.clear()
        if self.session:
            self.client.cookies["sessionid"] = self.session
        as_json = {"content_type": "application/json"} if path.startswith(("/api/", "/dash/")) else {}
        with transaction.atomic(), connection.execute_wrapper(note_writes):
            if method == "GET":
                response = self.client.get(path, query_params=query)
            else:
                response = self.client.post(path, body or {}, query_params=query, **as_json)
            content = response.getvalue()
            transaction.set_rollback(True)
        # A message for the next page travels in the request.
        told = " ".join(map(str, getattr(response.wsgi_request, "_messages", ())))
        text = f"{response.headers} {told} {readable(content)}".lower()
        return Answer(response.status_code, response.get("Location", ""), text, written)


def readable(content):
    """The text of a page or a download, with archives, workbooks and PDFs opened."""
    if content.startswith(b"PK"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        return " ".join(f"{name} {readable(archive.read(name))}" for name in archive.namelist())
    if content.startswith(b"%PDF"):
        pdf = PdfReader(io.BytesIO(content))
        return " ".join([str(pdf.metadata), *(page.extract_text() for page in pdf.pages)])
    return content.decode(errors="replace")
