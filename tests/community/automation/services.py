"""A local server that answers as each service is described to, for the days that are `published`."""

import datetime as dt
import json
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit
from zoneinfo import ZoneInfo

import numpy as np
from django.utils import timezone

CET, HOUR, DAY = ZoneInfo("Europe/Berlin"), dt.timedelta(hours=1), dt.timedelta(days=1)
TOKEN = "s3cr3t-t0ken"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append((self.path, self.headers.get("Authorization")))
        self.query = dict(parse_qsl(urlsplit(self.path).query))
        with suppress(OSError):
            self.server.answer(self)

    def do_POST(self):
        self.body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        self.do_GET()

    def reply(self, body=b"", status=200, **headers):
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name.replace("_", "-"), value)
        self.end_headers()
        self.wfile.write(body if isinstance(body, bytes) else json.dumps(body).encode())

    def hours(self, start, end):
        """The starts of a span's hours, as far as their auctions have been held."""
        end = min(end, midnight(self.server.published + DAY))
        return [start + hour * HOUR for hour in range(int(np.ceil((end - start) / HOUR)))]

    def market_day(self, date):
        return self.hours(midnight(date), midnight(date + DAY))

    def log_message(self, *_):
        pass


@contextmanager
def serving():
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.answer, server.over = [], as_a_service, threading.Event()
        server.url, server.published = f"http://127.0.0.1:{server.server_port}", dt.date(2025, 6, 10)
        server.homes = ["Elm Street 1"]
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.over.set()
        server.shutdown()


def midnight(date):
    return dt.datetime.combine(date, dt.time(), CET).astimezone(dt.UTC)


def per_mwh(moment):
    return 100.0 + moment.astimezone(CET).hour


def sunlight(end):
    """In the hour that ends then. 10 June is dull."""
    return (0.2 if end.day == 10 else 0.5 + end.day % 3 / 4) * max(0, 800 - 20 * (end.hour - 12) ** 2)


def _utc(moment):
    return f"{moment:%Y-%m-%dT%H:%M:%SZ}"


def as_a_service(request):
    """The path begins with the service's key."""
    _, key, path = urlsplit(request.path).path.split("/", 2)
    answer, own_path = _SERVICES[key]
    answer(request) if path.startswith(own_path) else request.reply(status=404)


def _entsoe(request):
    query = request.query
    if query["securityToken"] != TOKEN:
        return request.reply(status=401)
    assert (query["documentType"], query["in_Domain"]) == ("A44", query["out_Domain"])
    span = (dt.datetime.strptime(query[key] + "Z", "%Y%m%d%H%M%z") for key in ("periodStart", "periodEnd"))
    if not (hours := request.hours(*span)):
        reason = "<Reason><code>999</code><text>No matching data found</text></Reason>"
        return request.reply(
            f"<Acknowledgement_MarketDocument>{reason}</Acknowledgement_MarketDocument>".encode(), 400
        )
    points = "".join(
        f"<Point><position>{number}</position><price.amount>{per_mwh(hour)}</price.amount></Point>"
        for number, hour in enumerate(hours, 1)
    )
    return request.reply(
        "<Publication_MarketDocument><TimeSeries><currency_Unit.name>EUR</currency_Unit.name>"
        "<price_Measure_Unit.name>MWH</price_Measure_Unit.name><Period><timeInterval>"
        f"<start>{_utc(hours[0])}</start><end>{_utc(hours[-1] + HOUR)}</end></timeInterval>"
        f"<resolution>PT60M</resolution>{points}</Period></TimeSeries></Publication_MarketDocument>".encode()
    )


def _energy_charts(request):
    assert request.query["bzn"]
    hours = request.hours(
        *(dt.datetime.fromtimestamp(int(request.query[key]), dt.UTC) for key in ("start", "end"))
    )
    reply = {"unix_seconds": [int(hour.timestamp()) for hour in hours], "price": [*map(per_mwh, hours)]}
    request.reply(reply | {"unit": "EUR / MWh"}, 200 if hours else 404)


def _awattar(request):
    span = (dt.datetime.fromtimestamp(int(request.query[key]) / 1000, dt.UTC) for key in ("start", "end"))
    rows = [
        {
            "start_timestamp": ms,
            "end_timestamp": ms + 3_600_000,
            "marketprice": per_mwh(hour),
            "unit": "Eur/MWh",
        }
        for hour in request.hours(*span)
        for ms in [int(hour.timestamp() * 1000)]
    ]
    request.reply({"object": "list", "data": rows})


def _nord_pool(request):
    area, hours = (
        request.query["deliveryArea"],
        request.market_day(dt.date.fromisoformat(request.query["date"])),
    )
    rows = [
        {"deliveryStart": _utc(hour), "deliveryEnd": _utc(hour + HOUR), "entryPerArea": {area: per_mwh(hour)}}
        for hour in hours
    ]
    reply = {"deliveryAreas": [area], "multiAreaEntries": rows, "currency": request.query["currency"]}
    request.reply(reply) if rows else request.reply(status=204)


def _omie(request):
    date = dt.date.fromisoformat(request.query["filename"].removeprefix("marginalpdbc_")[:8])
    rows = [f"{date:%Y;%m;%d};{n};{per_mwh(hour)};7.0;" for n, hour in enumerate(request.market_day(date), 1)]
    request.reply("\n".join(["MARGINALPDBC;", *rows, "*"]).encode(), 200 if rows else 404)


def _octopus(request):
    """Newest first, in pages of ten."""
    hours = request.hours(
        *(dt.datetime.fromisoformat(request.query[key]) for key in ("period_from", "period_to"))
    )
    page, url = int(request.query.get("page", 1)), request.server.url + request.path.split("&page")[0]
    rows = [
        {
            "value_exc_vat": 1,
            "value_inc_vat": per_mwh(hour) / 10,
            "valid_from": _utc(hour),
            "valid_to": _utc(hour + HOUR),
        }
        for hour in hours[::-1][10 * page - 10 : 10 * page]
    ]
    following = f"{url}&page={page + 1}" if len(hours) > 10 * page else None
    request.reply({"count": len(hours), "next": following, "previous": None, "results": rows})


def _tibber(request):
    if request.headers["Authorization"] != f"Bearer {TOKEN}":
        return request.reply(
            {"errors": [{"message": "invalid token", "extensions": {"code": "UNAUTHENTICATED"}}]}
        )
    query, today = request.body["query"], timezone.localdate(timezone=CET)
    assert query.count("{") == query.count("}")

    def home(number, street):
        prices = {
            name: [
                {
                    "total": number + per_mwh(hour) / 1000,
                    "startsAt": hour.astimezone(CET).isoformat(),
                    "currency": "EUR",
                }
                for hour in request.market_day(date)
            ]
            for name, date in (("today", today), ("tomorrow", today + DAY))
        }
        return {"address": {"address1": street}, "currentSubscription": {"priceInfo": prices}}

    return request.reply(
        {"data": {"viewer": {"homes": [home(*one) for one in enumerate(request.server.homes)]}}}
    )


def _forecast_solar(request):
    today = timezone.localdate(timezone=CET)
    watts = {
        dt.datetime.combine(date, dt.time(hour), CET).isoformat(): power
        for date in (today, today + DAY)
        for hour, power in ((5, 0), (12, 4000), (21, 0))
    }
    request.reply({"result": {"watts": watts}, "message": {"info": {"timezone": "Europe/Berlin"}}})


def _open_meteo(request):
    assert (request.query["hourly"], request.query["timezone"]) == (
        "shortwave_radiation,temperature_2m",
        "GMT",
    )
    past, coming = int(request.query["past_days"]), int(request.query["forecast_days"])
    start = timezone.now().replace(hour=0, minute=0, second=0, microsecond=0) - past * DAY
    times = [start + hour * HOUR for hour in range(24 * (past + coming))]
    hourly = {
        "time": [f"{time:%Y-%m-%dT%H:%M}" for time in times],
        "shortwave_radiation": [sunlight(time) or -1 for time in times],
        "temperature_2m": [timezone.now().day] * len(times),
    }
    units = {"time": "iso8601", "shortwave_radiation": "W/m²", "temperature_2m": "°C"}
    request.reply({"utc_offset_seconds": 0, "hourly_units": units, "hourly": hourly})


_SERVICES = {
    "entsoe": (_entsoe, "api"),
    "energy-charts": (_energy_charts, "price"),
    "awattar": (_awattar, "v1/marketdata"),
    "nord-pool": (_nord_pool, "api/DayAheadPrices"),
    "omie": (_omie, "en/file-download"),
    "octopus": (
        _octopus,
        "v1/products/AGILE-24-10-01/electricity-tariffs/E-1R-AGILE-24-10-01-C/standard-unit",
    ),
    "tibber": (_tibber, "v1-beta/gql"),
    "forecast-solar": (_forecast_solar, "estimate/"),
    "open-meteo": (_open_meteo, "v1/forecast"),
}
