"""The figures that a comparison leads with."""

from typing import Any

import numpy as np

from community.site.figures import saving_share
from community.studies.contrast import Contrast
from microgrids.currency import currency_digits


def headlines(contrast: Contrast, currency: str) -> dict[str, Any]:
    """Work out what `studies/headlines.html` shows. A difference that rounds to nothing counts as none."""
    least = 10 ** -currency_digits(currency) / 2
    before, after = contrast.costs[:, contrast.in_both]
    whole = contrast.filled_costs.sum(axis=1)
    share = saving_share(float(whole[0]), contrast.gain, currency)
    absent = np.isnan(contrast.costs)
    return {
        "currency": currency,
        "direction": "less" if contrast.gain >= least else "more" if contrast.gain <= -least else "",
        "amount": abs(contrast.gain),
        "share": abs(share) if share and whole[0] > 0 else None,
        "cost": whole.tolist(),
        "gain_in_both": float((before - after).sum()),
        "gain_of_new": float(contrast.member_gains[absent[0]].sum()),
        "gain_of_gone": float(contrast.member_gains[absent[1]].sum()),
        "outside_cost": float(contrast.outside.sum()) if np.abs(contrast.outside).sum() >= least else None,
        "borrowed": contrast.borrowed.tolist() if np.abs(contrast.borrowed).max() >= least else None,
        "in_both": len(before),
        "new": int(absent[0].sum()),
        "gone": int(absent[1].sum()),
        "gaining": int((before - after >= least).sum()),
        "losing": int((after - before >= least).sum()),
        "kwh_decimals": 1 if contrast.total("import_kwh").max() < 1000 else 0,
        "kw_decimals": 1 if contrast.peak_kw.max() < 1000 else 0,
        "peak_kw": contrast.peak_kw.tolist(),
        **{
            name: contrast.total(name).tolist() for name in ("import_kwh", "shared_kwh", "saving", "warnings")
        },
    }
