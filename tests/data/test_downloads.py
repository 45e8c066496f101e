"""The download code, against a server on loopback that gives each kind of reply."""

import hashlib
import importlib
import json
import logging
import os
import threading
import traceback
from functools import partial
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import pytest

import tsm_widgets as tsm
from tsm_widgets.data.datasets import fetch, usda

from ..surface import example_runs

FRED = b"observation_date,UNRATE\n2020-01-01,3.6\n2020-02-01,\n2020-03-01,4.4\n"
KEY = "SECRET-1234"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.paths.append(self.path)
        self.server.agent = self.headers["User-Agent"]
        reply = self.server.replies[min(len(self.server.paths), len(self.server.replies)) - 1]
        if reply == "hang":
            self.server.closing.wait(5)
            return
        status, body = (reply, b"{}") if isinstance(reply, int) else (200, reply)
        self.send_response(status)
        self.send_header("Content-Length", str(len(FRED) if reply == "cut" else len(body)))
        self.end_headers()
        self.wfile.write(FRED[:-7] if reply == "cut" else body)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch, tmp_path):
    served = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    served.paths, served.closing = [], threading.Event()
    threading.Thread(target=served.serve_forever, args=(0.01,), daemon=True).start()
    root = f"http://127.0.0.1:{served.server_port}"
    fred = importlib.import_module("tsm_widgets.data.datasets.fred")
    monkeypatch.setattr(fred, "ADDRESS", root + "/fred?id={}")
    monkeypatch.setattr(usda, "COUNTY_ADDRESS", root + "/{}/{}.json")
    monkeypatch.setattr(usda, "COTTON_ADDRESS", root + "/cotton")
    monkeypatch.setattr(usda, "QUICK_STATS_ADDRESS", root + "/api")
    monkeypatch.setattr(fetch, "PAUSES", (0, 0))
    monkeypatch.setenv("TSM_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    for name in ("TSM_DATA", "NASS_API_KEY"):
        monkeypatch.delenv(name, raising=False)
    yield served
    served.closing.set()
    served.shutdown()
    served.server_close()


def test_a_download_is_retried_and_then_cached(server):
    server.replies = [503, "cut", FRED]
    for _ in range(2):
        frame = tsm.datasets.fred("unrate")
        assert frame["UNRATE"].dropna().rename(str).to_dict() == {"2020-01": 3.6, "2020-03": 4.4}
    assert server.paths == ["/fred?id=UNRATE"] * 3
    assert server.agent.startswith("Python-urllib")


def test_an_old_copy_is_renewed_or_else_used_with_a_warning(server, tmp_path):
    server.replies = [FRED, FRED.replace(b"4.4", b"4.5"), 500]
    tsm.datasets.fred("UNRATE")
    copy = tmp_path / "cache" / "fred-UNRATE.csv"
    os.utime(copy, (0, 0))
    assert tsm.datasets.fred("UNRATE").iloc[-1, 0] == 4.5
    os.utime(copy, (0, 0))
    with pytest.warns(tsm.DataWarning, match="could not be renewed"):
        assert tsm.datasets.fred("UNRATE").iloc[-1, 0] == 4.5


@pytest.mark.parametrize("service", ["fred", "quick_stats"])
@pytest.mark.parametrize(
    "reply",
    [
        b"",
        b"<html>Down for maintenance</html>",
        b'{"data": []}',
        b"date,UNRATE\n2020-01-01,",
    ],
)
def test_a_reply_without_the_data_gives_the_old_copy_and_keeps_it(server, tmp_path, service, reply):
    if service == "fred":
        good, download = FRED, partial(tsm.datasets.fred, "UNRATE")
    else:
        good = json.dumps({"data": [record("HALE", year, "650") for year in (2016, 2017)]}).encode()
        download = partial(tsm.datasets.quick_stats, KEY, state_alpha="TX")
    server.replies = [good, reply]
    first = download()
    [copy] = (tmp_path / "cache").iterdir()
    os.utime(copy, (0, 0))
    with pytest.warns(tsm.DataWarning, match="could not be renewed") as caught:
        again = download()
    assert again.equals(first)
    assert again.attrs["notes"] == [str(caught[0].message), *first.attrs["notes"]]
    assert KEY not in str(again.attrs)
    assert (copy.read_bytes(), copy.stat().st_mtime) == (good, 0)


def test_offline_the_error_says_what_to_get_and_where_to_put_it(server, tmp_path, monkeypatch):
    server.shutdown()
    server.server_close()
    with pytest.raises(
        tsm.DownloadError, match=r"Get http.*UNRATE .* as fred-UNRATE.csv in .*TSM_DATA"
    ):
        tsm.datasets.fred("UNRATE")
    (tmp_path / "fred-UNRATE.csv").write_bytes(FRED)
    monkeypatch.setenv("TSM_DATA", str(tmp_path))
    assert len(tsm.datasets.fred("UNRATE")) == 3


@pytest.mark.parametrize(
    ("reply", "message", "tries"),
    [
        (404, "no series with that code", 1),
        (403, "answered 403", 1),
        (500, "answered 500", 3),
        ("hang", "Timeout", 3),
        (b"<html>Sign in</html>", "not as the data expected", 1),
        (b"date,OTHER\n2020-01-01,1\n", "no column UNRATE", 1),
    ],
)
def test_bad_replies_are_explained_and_never_kept(
    server, tmp_path, monkeypatch, reply, message, tries
):
    server.replies = [reply]
    if reply == "hang":
        monkeypatch.setattr(fetch, "TIMEOUT", 0.3)
    with pytest.raises(tsm.DownloadError, match=message):
        tsm.datasets.fred("UNRATE")
    assert len(server.paths) == tries
    assert not list(tmp_path.glob("cache/*"))


def test_pinned_files_must_match_their_checksums(server, tmp_path, monkeypatch):
    def county(name, *series):
        return {
            "name": name,
            "series": [
                dict(zip(("canonical", "statistic", "values"), s, strict=True)) for s in series
            ],
        }

    counties = {
        "001": county(
            "ADAIR", (False, "YIELD", {"2000": 1}), (True, "YIELD", {"2000": 5, "2002": 7})
        ),
        "003": county("O BRIEN", (True, "PRODUCTION", {"2000": 9}), (True, "YIELD", {"2002": 6})),
        "998": county("OTHER (COMBINED) COUNTIES", (True, "YIELD", {"2000": 3})),
    }
    server.replies = [body := json.dumps({"counties": counties}).encode()]
    with pytest.raises(tsm.DownloadError, match="wrong checksum"):
        tsm.datasets.county_yields("IA", "corn")
    monkeypatch.setitem(
        usda.CHECKSUMS, "county-yields-19-corn.json", hashlib.sha256(body).hexdigest()
    )
    for _ in range(2):  # the second time, past a damaged copy
        frame = tsm.datasets.county_yields("IA", "corn")
        assert frame.fillna(0).to_dict("list") == {"Adair": [5, 0, 7], "O'Brien": [0, 0, 6]}
        (tmp_path / "cache" / "county-yields-19-corn.json").write_bytes(body.replace(b"7", b"8"))
    assert server.paths == ["/19/corn.json"] * 3


def test_the_pinned_checksums_are_those_of_the_real_files(real_data):
    for name, checksum in usda.CHECKSUMS.items():
        assert hashlib.sha256((real_data / name).read_bytes()).hexdigest() == checksum


def record(county, year, value, program="SURVEY", period="YEAR"):
    return {
        "source_desc": program, "year": year, "reference_period_desc": period, "week_ending": "",
        "state_name": "TEXAS", "asd_desc": "PLAINS", "county_name": county, "Value": value,
        "short_desc": "COTTON - YIELD", "domaincat_desc": "NOT SPECIFIED", "CV (%)": "",
    }  # fmt: skip


def test_the_examples_of_the_keyless_downloads(real_data):
    for name in ("fred", "county_yields", "cotton_yields"):
        assert example_runs(getattr(tsm.datasets, name))


def test_the_examples_of_a_query_and_of_a_failure(server, monkeypatch):
    records = [record(county, year, "650") for county in ("HALE", "LYNN") for year in (2016, 2017)]
    server.replies = [json.dumps({"data": records}).encode(), 500]
    monkeypatch.setenv("NASS_API_KEY", KEY)
    assert example_runs(tsm.datasets.quick_stats)
    assert example_runs(tsm.DownloadError)


def test_a_queried_yield_of_zero_is_missing_unless_acres_were_harvested(server):
    records = [record("HALE", 2015 + i, value) for i, value in enumerate(["0", "0", "650"])]
    records.append(record("HALE", 2016, "90") | {"short_desc": "COTTON - ACRES HARVESTED"})
    server.replies = [json.dumps({"data": records}).encode()]
    frame = tsm.datasets.quick_stats(KEY, state_alpha="TX")
    assert frame["COTTON - YIELD"].fillna(-1).tolist() == [-1, 0, 650]
    assert any("no harvested acres" in note for note in frame.attrs["notes"])


def test_quick_stats(server, tmp_path, monkeypatch):
    records = [
        record("HALE", 2016, "1,020"),
        record("HALE", 2017, "                 (D)"),
        record("HALE", 2017, "900", program="CENSUS"),
        record("HALE", 2016, "999", period="YEAR - AUG FORECAST"),
        record("LYNN", 2017, "650"),
        record("OTHER (COMBINED) COUNTIES", 2017, "1"),
    ]
    server.replies = [json.dumps({"data": records}).encode()]
    monkeypatch.setenv("NASS_API_KEY", KEY)
    frame = tsm.datasets.quick_stats(state_alpha="tx", year=[2016, 2017])
    expected = {"Hale": [1020, 0], "Hale (census)": [0, 900], "Lynn": [0, 650]}
    assert frame.fillna(0).to_dict("list") == expected
    query = parse_qs(urlsplit(server.paths[0]).query)
    assert (query["key"], query["year"]) == ([KEY], ["2016", "2017"])
    assert query["state_alpha"] == ["TX"]
    [copy] = (tmp_path / "cache").iterdir()
    assert KEY not in copy.name + copy.read_text() + str(frame.attrs)


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        (400, "matches nothing"),
        (401, "key was refused"),
        (413, "50,000"),
        (429, "too many requests"),
        (500, "answered 500"),
        (b'{"data": []}', "may match nothing"),
        (b"<html>", "no Quick Stats records"),
    ],
)
def test_quick_stats_errors_never_show_the_key(server, caplog, reply, message):
    server.replies = [reply]
    with caplog.at_level(logging.DEBUG), pytest.raises(tsm.DownloadError, match=message) as raised:
        tsm.datasets.quick_stats(KEY, state_alpha="TX")
    assert KEY not in "".join(traceback.format_exception(raised.value)) + caplog.text


def test_bad_requests_never_leave_the_computer(server):
    for call, message in (
        (lambda: tsm.datasets.fred("../x&y"), "not a FRED code"),
        (lambda: tsm.datasets.county_yields("Iowwa", "corn"), "Did you mean 'Iowa'"),
        (lambda: tsm.datasets.county_yields("IA", "rice"), "'corn', 'soybeans' or 'wheat'"),
        (lambda: tsm.datasets.quick_stats(year=2020), "needs your key"),
        (lambda: tsm.datasets.load("fred"), "is a download"),
        (lambda: tsm.datasets.load("../airline"), "Did you mean 'airline'"),
    ):
        with pytest.raises(tsm.TsmError, match=message):
            call()
    assert server.paths == []


def test_the_catalogue_credits_everything():
    catalogue = tsm.datasets.catalogue()
    assert (catalogue[["title", "contents", "source", "terms"]].map(len) > 0).all(axis=None)
    assert "educational use" in catalogue.loc["us_gdp", "terms"]
    assert {"M", "sp500", "employmt", "unemploy"} < set(tsm.datasets.load("nelson_plosser"))
    assert tsm.datasets.load("india_crops").loc["2000", "rice_yield"] == 1901
