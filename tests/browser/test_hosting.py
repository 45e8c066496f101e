"""A hosted app, as its visitors meet it."""

import json
import re
import urllib.error
import urllib.request
import uuid

import numpy as np
import pandas as pd
import pytest
import websocket
from playwright.sync_api import expect

from tests.browser import servers
from tests.browser.pages import Bench

pytestmark = pytest.mark.browser


def _ask(socket, kind, content):
    header = {"msg_id": uuid.uuid4().hex, "msg_type": kind, "session": "s", "version": "5.3"}
    empty = {"parent_header": {}, "metadata": {}}
    socket.send(json.dumps({"header": header, "content": content, "channel": "shell", **empty}))


def test_a_visitor_meets_the_caps_and_reaches_no_file_and_runs_no_code(page, tmp_path):
    caps = "--hosted", "--max-upload", "1", "--max-replications", "50", "--preheat", "0"
    (tmp_path / "secret.csv").write_text("secret\n1\n2\n3\n")
    (tmp_path / "large.csv").write_text("y\n" + "1.23456789\n" * 100_000)
    with servers.voila(tmp_path, *caps, environment={"TSM_RECOVERY": str(tmp_path)}) as address:
        page.goto(address)
        bench = Bench(page).opened()
        bench.tab("Simulate")
        bench.app.get_by_role("button", name=re.compile("^Bootstrap")).click()
        expect(bench.text("This host allows up to 50 replications")).to_be_visible()
        bench.upload(tmp_path / "large.csv")
        expect(bench.text("past the limit of 1 MB")).to_be_visible()
        bench.button("Paste").click()
        bench.app.get_by_placeholder("Copy cells").fill(str(tmp_path / "secret.csv"))
        bench.button("Use this text").click()
        expect(bench.text("past the limit of 1 MB")).to_be_hidden()
        expect(bench.text("144 observations, monthly")).to_be_visible()
        assert bench.download(bench.button("Save")).startswith(b"PK")

        proxied = urllib.request.Request(
            address + "voila/static/voila.js", headers={"Host": "class.example"}
        )
        assert urllib.request.urlopen(proxied).status == 200
        for path in ("workbench.py", "voila/files/workbench.ipynb", "voila/files/..%2Fchart.py"):
            with pytest.raises(urllib.error.HTTPError):
                urllib.request.urlopen(address + path)
        kernel = f"{address.replace('http', 'ws')}api/kernels/{servers.kernel_id(page)}/channels"
        socket = websocket.create_connection(kernel, timeout=60)
        _ask(
            socket,
            "execute_request",
            {"code": f"open({str(tmp_path / 'ran')!r}, 'w')", "silent": False},
        )
        _ask(socket, "comm_info_request", {})
        while json.loads(socket.recv())["msg_type"] != "comm_info_reply":
            pass
        socket.close()
        assert not (tmp_path / "ran").exists() and not list(tmp_path.glob("*.tsm"))

        process = servers.kernel_of(tmp_path, servers.kernel_id(page))
        page.close(run_before_unload=True)
        process.wait(60)


@pytest.mark.slow
def test_ten_visitors_at_once_each_get_their_own_results(chromium, tmp_path):
    expect.set_options(timeout=240_000)
    with servers.voila(tmp_path, "--hosted") as address:
        visitors = [Bench(chromium.new_context().new_page()) for _ in range(10)]
        for each in visitors:
            each.page.goto(address, wait_until="commit", timeout=300_000)
        series = np.random.default_rng(0).normal(size=(10, 80))
        for i, each in enumerate(visitors):
            pd.Series(series[i], name=f"own{i}").to_csv(tmp_path / f"{i}.csv", index=False)
            each.opened().upload(tmp_path / f"{i}.csv")
        for each in visitors:
            expect(each.text("80 observations")).to_be_visible()
            each.tab("Model")
        for i, each in enumerate(visitors):
            expect(each.text(f"Constant mean model of own{i}")).to_be_visible()
            assert float(each.cell("mean").inner_text()) == pytest.approx(series[i].mean(), 1e-5)
            assert set(re.findall(r"own\d", each.page.content())) == {f"own{i}"}
            each.page.context.close()
