"""Uploads files and presses the preview's buttons, as a browser would."""

import datetime as dt
import html
import re

import numpy as np
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from community.uploads.models import FoundColumn, Upload
from microgrids.series_store.layers import read_curves
from tests.building import work_off


def table(columns, start="2025-06-20 00:00", minutes=60):
    """`columns` has each head's values."""
    first = dt.datetime.fromisoformat(start)
    rows = [
        [f"{first + dt.timedelta(minutes=minutes * row):%Y-%m-%d %H:%M}", *map(str, values)]
        for row, values in enumerate(zip(*columns.values(), strict=True))
    ]
    return "".join(",".join(row) + "\n" for row in [["Date", *columns], *rows])


def as_file(name, content):
    return SimpleUploadedFile(name, content.encode() if isinstance(content, str) else content)


def text_of(response):
    markup = re.sub(r"<script.*?</script>", "", response.content.decode(), flags=re.DOTALL)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup)).split())


def values_of(community, name):
    return np.round(read_curves(community, [name])[name].intervals()[2], 9).tolist()


class Draft:
    def __init__(self, client, community, files):
        files = files if isinstance(files, dict) else {"data.csv": files}
        sent = [as_file(name, content) for name, content in files.items()]
        self.client = client
        self.url = client.post(reverse("new_upload", args=[community.pk]), {"sent": sent}).url
        self.pk = int(self.url.split("/")[-2])
        work_off()

    @property
    def upload(self):
        return Upload.objects.get(pk=self.pk)

    @property
    def text(self):
        return text_of(self.client.get(self.url, follow=True))

    @property
    def targets(self):
        return {name: tuple(t[:2]) for file in self.upload.files.all() for name, t in file.targets.items()}

    def press(self, route, *ids, work=True, **data):
        response = self.client.post(reverse(route, args=[self.pk, *ids]), {"seen": self.upload.job_id} | data)
        assert response.status_code == 302
        if work:
            work_off()
        return self

    def on_file(self, route, **data):
        return self.press(route, self.upload.files.first().pk, **data)

    def assign(self, targets=None, **data):
        upload = self.upload
        form = {"kind": upload.kind} | {
            name: "on" for name in ("adds_up", "switches", "accepts") if getattr(upload, name)
        }
        for column in FoundColumn.objects.filter(file__upload=upload, name__in=targets or {}):
            form |= {
                f"{key}_{column.pk}": value
                for key, value in zip(("use", "to", "negate"), targets[column.name], strict=False)
            }
        return self.press("upload_assign", **form | data)

    def imported(self):
        upload = self.assign(**{"import": "yes"}).upload
        assert upload.arrival, self.text
        return upload.arrival
