"""Issuing a month's invoices and credit notes for 500 members, and drawing every PDF on one worker.

python -m benchmarks.invoices [--members N]

The baseline draws some of the same documents from the whole fonts, as a name in Greek needs.
"""

import argparse
import io
import json
import os
import tempfile
import time
import uuid
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PIL import Image

from benchmarks.settlement import FIRST, LAST, write_month
from community.cli.planning import text_table

TARGET_SECONDS, BASELINE_DOCUMENTS = 60, 10
TERMS = {
    "rule": "pro-rata",
    "consumer_price": 0.14,
    "producer_price": 0.11,
    "vat": "20%",
    "fees": [{"name": "Membership", "amount": 2, "per": "month"}],
}
LANGUAGES = ("en", "de", "fr", "es")


def write_scenario(folder: Path, members: int) -> Path:
    write_month(folder, members)
    scenario = json.loads((path := folder / "site.yaml").read_text()) | {"billing": TERMS}
    for at, microgrid in enumerate(scenario["microgrids"]):
        address = f"{at + 1} Mill Lane, 12345 Milltown"
        microgrid["members"] = {"name": microgrid["name"], "address": address, "language": LANGUAGES[at % 4]}
    path.write_text(json.dumps(scenario))
    return path


def timed(work: Callable[[], object]) -> tuple[float, float]:
    """Give the seconds that some work takes, by the clock and on the processor."""
    began, cpu = time.monotonic(), time.process_time()
    work()
    return time.monotonic() - began, time.process_time() - cpu


def measure(scenario: Path) -> tuple[dict[str, tuple[float, float]], int, int]:
    """Give the time of each part, the number of documents, and the bytes of their PDFs."""
    from django.core.management import call_command

    from community.billing.documents import sheets_of
    from community.billing.files.invoice_pdf import invoice_pdf
    from community.billing.issuing import issue
    from community.billing.logo import logo_from
    from community.billing.models import Document, DocumentFile, Issuer
    from community.billing.starting import start_settlement
    from community.jobs.executor import take_step
    from microgrids.stored.exchange import import_scenario

    def work_off() -> None:
        while take_step(uuid.uuid4().hex):
            pass

    call_command("migrate", verbosity=0)
    community = import_scenario(scenario)
    Image.linear_gradient("L").resize((900, 300)).save(picture := io.BytesIO(), "PNG")
    Issuer.objects.create(
        community=community,
        name="Mill Lane Energy",
        address="2 Mill Lane, 12345 Milltown",
        vat_id="DE136695976",
        iban="DE89370400440532013000",
        logo=logo_from(io.BytesIO(picture.getvalue())),
    )
    draft = start_settlement(community, FIRST, LAST)
    work_off()
    times = {"Issue": timed(lambda: issue(draft)), "Draw and store": timed(work_off)}
    times["Both"] = (sum(wall for wall, _ in times.values()), sum(cpu for _, cpu in times.values()))
    count, sizes = Document.objects.count(), [len(file.pdf) for file in DocumentFile.objects.all()]
    assert len(sizes) == count
    sample = [sheet for _, sheet in sheets_of(Document.objects.all()[:BASELINE_DOCUMENTS])]
    greek = [replace(sheet, account=replace(sheet.account, member="Φούρνος")) for sheet in sample]
    wall, cpu = timed(lambda: [invoice_pdf(sheet) for sheet in greek])
    times[f"Baseline: whole fonts, scaled from {len(greek)}"] = (
        wall * count / len(greek),
        cpu * count / len(greek),
    )
    return times, count, sum(sizes)


def main() -> None:
    import django

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--members", type=int, default=500)
    members = parser.parse_args().members
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        os.environ.update(COMMONWATT_DATA=str(folder / "site"), DATABASE_URL="", REDIS_URL="")
        os.environ["DJANGO_SETTINGS_MODULE"] = "community.site.settings"
        django.setup()
        times, count, size = measure(write_scenario(folder, members))
    print(f"{members} members, {count} documents, {size / 1e6:.1f} MB. Target: {TARGET_SECONDS} s.\n")
    rows = [[title, f"{wall:.1f}", f"{cpu:.1f}"] for title, (wall, cpu) in times.items()]
    print(text_table([["", "Seconds", "CPU seconds"], *rows], figures=range(1, 3)))


if __name__ == "__main__":
    main()
