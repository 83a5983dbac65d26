import json

import numpy as np
import pytest

from community.uploads.models import FoundColumn
from community.uploads.preview.import_preview import ImportPreview
from microgrids.series_store.layers import read_curves
from tests.community.uploads.sending import Draft
from tests.outside import shared_file


def test_all_real_exports_go_through_one_upload_to_their_expected_values(client, community, operator):
    expected = json.loads(shared_file("formats/expected.json").read_text(encoding="utf-8"))
    # Only the Green Button file leaves its zone to the community.
    community.time_zone = "America/Los_Angeles"
    community.save()
    draft = Draft(client, community, {name: shared_file(f"formats/{name}").read_bytes() for name in expected})
    assert draft.targets["Restnetzbezug (kWh)"] == ("skip", "")
    defaults, form = {"emc_usep.csv": "USEP", "marginalpdbc_20251026.1": "Spain"}, {}
    for name, facts in expected.items():
        columns = FoundColumn.objects.filter(file__name=name)
        form |= {f"use_{column.pk}": "skip" for column in columns}
        wanted = columns.filter(
            quantity=facts["quantity"], name__contains=facts["column"] or defaults.get(name, "")
        )
        form |= {f"use_{wanted[0].pk}": "series", f"to_{wanted[0].pk}": name}
    assert "Ready to import into 21 series" in draft.assign(**form).text
    effects = ImportPreview.of(draft.upload.preview).effects.values()
    assert {one.code for effect in effects for one in effect.objections} == {"plausibility.currency"}
    draft.assign(accepts="on").imported()
    for name, curve in read_curves(community, expected).items():
        starts, ends, values = curve.intervals()
        first_start = np.datetime64(expected[name]["first_start_utc"].removesuffix("Z"), "ms").astype(int)
        assert (name, len(values), starts[0]) == (name, expected[name]["intervals"], first_start)
        assert np.average(values, weights=ends - starts) == pytest.approx(
            expected[name]["mean_value"], rel=1e-8
        )
