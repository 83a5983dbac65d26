"""Fills in and sends the admin's forms as a browser would, and reads what they answer."""

import html
import re
from html.parser import HTMLParser

from django.urls import reverse

from tests.building import log_in, make_user


class _Inputs(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.values, self._select = {}, None
        self.feed(page)

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        if tag == "select":
            self._select = attrs.get("name")
        elif tag == "option" and "selected" in attrs:
            self.values[self._select] = attrs["value"]
        elif tag == "input" and "name" in attrs and (attrs.get("type") != "checkbox" or "checked" in attrs):
            self.values[attrs["name"]] = attrs.get("value", "on" if "checked" in attrs else "")


def log_in_as_operator(client, community, name="operator"):
    log_in(client, make_user(name, community))


def address(model, page, *args, **query):
    return reverse(f"admin:microgrids_{model._meta.model_name}_{page}", args=args, query=query)


def page_of(row, page="change"):
    return address(type(row), page, row.pk)


class Form:
    def __init__(self, client, url):
        response = client.get(url, follow=True)
        assert response.status_code == 200
        self._client, self._url = client, response.redirect_chain[-1][0] if response.redirect_chain else url
        self.values = _Inputs(response.text).values

    def add(self, prefix, **typed):
        """Press the list's Add link, and type into the new row."""
        number = self.values[f"{prefix}-TOTAL_FORMS"]
        self.values[f"{prefix}-TOTAL_FORMS"] = str(int(number) + 1)
        template, row = f"{prefix}-__prefix__-", f"{prefix}-{number}-"
        self.values |= {
            row + name.removeprefix(template): value
            for name, value in self.values.items()
            if name.startswith(template)
        }
        return self.type({row + name: value for name, value in typed.items()})

    def type(self, typed):
        self.values |= typed
        return self

    def send(self):
        return self._client.post(self._url, self.values)

    def save(self):
        response = self.send()
        assert response.status_code == 302, errors_in(response)
        return response

    def refusals(self):
        response = self.send()
        assert response.status_code == 200, "it was saved"
        return errors_in(response)


def errors_in(response):
    """What the page shows, by the name of the field. Errors that belong to no field are under ''."""
    lists = re.findall(r'<ul class="errorlist" id="id_([^"]*)_error">(.*?)</ul>', response.text, re.S)
    notes = re.findall(r'<div class="errornote[^>]*>(.*?)</div>', response.text, re.S)
    found = lists + ([("", " ".join(notes))] if notes else [])
    return {name: " ".join(html.unescape(re.sub("<[^>]*>", " ", text)).split()) for name, text in found}


def messages_after(response):
    return [str(message) for message in response.wsgi_request._messages]
