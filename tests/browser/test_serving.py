"""The token, the password, the cap on pages and the loading page, as users meet them."""

import http.client
import re
import sys
from urllib.parse import urlsplit

import pytest
import websocket
from playwright.sync_api import expect

from tests.browser import servers
from tests.browser.pages import Bench

pytestmark = pytest.mark.browser


def status(address, method="GET"):
    parts = urlsplit(address)
    connection = http.client.HTTPConnection(parts.netloc, timeout=90)
    connection.request(method, f"{parts.path}?{parts.query}")
    return connection.getresponse().status


def expect_an_owner(page, is_owner):
    bench = Bench(page).opened()
    if is_owner:
        bench.menu("Save")
        expect(bench.button("Save here")).to_be_visible()
    else:
        assert bench.download(bench.button("Save")).startswith(b"PK")


def expect_recent_work(page, count):
    bench = Bench(page)
    bench.menu("Open")
    expect(bench.app.locator(".tsm-drawer .tsm-upload:visible")).to_be_visible()
    expect(bench.field("Recent work")).to_have_count(count)


@pytest.fixture
def other_page(chromium):
    """One whose console may report a refusal."""
    context = chromium.new_context()
    context.set_default_timeout(90_000)
    yield context.new_page()
    context.close()


def test_only_the_page_with_the_token_is_the_owners(page, other_page, tmp_path):
    environment = {"TSM_RECOVERY": str(tmp_path / "copies")}
    arguments = "app", "workbench", "--max-pages", "1"
    with servers.voila(tmp_path, *arguments, environment=environment) as address:
        plain, token = address.split("?token=")
        page.goto(address, wait_until="commit")
        expect(page.locator("#tsm-loading h1")).to_have_text("tsm workbench")
        expect(page.get_by_role("status").first).to_contain_text("estimating the first model")
        expect_an_owner(page, True)
        expect(page.locator("#tsm-loading")).to_have_count(0)
        Bench(page).menu("Keep")
        servers.until(lambda: list((tmp_path / "copies").glob("*.tsm")))

        # The kernel's id can be read in the list of processes, so it must not be enough.
        kernel = servers.kernel_id(page)
        assert status(f"{plain}api/kernels/{kernel}?token={token}") == 200
        assert status(f"{plain}api/kernels/{kernel}") == 403
        assert status(f"{plain}api/kernels/{kernel}", "DELETE") == 403
        assert status(f"{plain}voila/api/shutdown/{kernel}", "POST") == 403
        with pytest.raises(websocket.WebSocketBadStatusException, match="403"):
            websocket.create_connection(f"ws{plain[4:]}api/kernels/{kernel}/channels")
        assert status(f"{plain}?token=0{token}") == 403

        # The owner's page takes no room from strangers, but does from the owner.
        assert other_page.goto(address).status == 503
        expect(other_page.get_by_text("is full just now")).to_be_visible()
        page.goto(plain)
        expect_an_owner(page, False)
        expect_recent_work(page, 0)
        expect_an_owner(other_page, True)
        expect_recent_work(other_page, 1)
        page.goto("about:blank")
        other_page.goto("about:blank")


def test_the_browser_that_the_command_opens_is_the_owner(page, tmp_path):
    opened = tmp_path / "opened.txt"
    browser = tmp_path / "browser"
    browser.write_text(
        f"#!{sys.executable}\nimport sys\nopen({str(opened)!r}, 'w').write(sys.argv[1] + ' ')"
    )
    browser.chmod(0o755)
    port = servers.free_port()
    environment = {"BROWSER": str(browser), "TSM_RECOVERY": str(tmp_path / "copies")}
    command = ["tsm_widgets.cli", "--port", str(port)]
    with servers.serving(command, port, tmp_path, environment) as plain:
        servers.until(lambda: opened.exists() and opened.read_text().endswith(" "))
        assert status(plain) == 403
        page.goto(once := opened.read_text().strip())
        expect_an_owner(page, True)
        assert page.url == servers.printed_address(tmp_path) != once
        assert status(once) == 403
        page.goto("about:blank")


def test_a_hosted_app_asks_for_its_password(other_page, tmp_path):
    page, environment = other_page, {"TSM_PASSWORD": "unit root", "TSM_RECOVERY": str(tmp_path)}
    expect.set_options(timeout=90_000)
    with servers.voila(tmp_path, "app", "--require-password", environment=environment) as address:
        page.goto(address)
        for password in ("random walk", "unit root"):
            page.get_by_label("Password").fill(password)
            page.get_by_role("button", name="Open").click()
            if password == "random walk":
                expect(page.get_by_role("alert")).to_have_text("That is not the password.")
        expect_an_owner(page, False)
        assert status(address) == 302
        assert status(f"{address}api/kernels/{servers.kernel_id(page)}") == 403
        page.goto("about:blank")


@pytest.mark.slow
def test_a_dead_kernel_is_announced_and_a_reload_gets_the_last_place_back(other_page, tmp_path):
    page = other_page
    environment = {"TSM_RECOVERY": str(tmp_path / "copies")}
    arguments = "app", "workbench", "--max-pages", "1"
    with servers.voila(tmp_path, *arguments, environment=environment) as address:
        page.clock.install()
        page.goto(address)
        bench = Bench(page).opened()
        servers.kernel_of(tmp_path, servers.kernel_id(page)).kill()
        expect(bench.button("Keep")).to_have_class(re.compile("disconnected"))
        page.clock.pause_at(page.evaluate("Date.now() / 1000") + 3)
        expect(page.get_by_text("Python is not answering")).to_be_visible()
        broken_link = "button => getComputedStyle(button, '::before').display"
        assert bench.button("Keep").evaluate(broken_link) == "none"
        page.clock.resume()

        # With no timed refresh, only the page's early tries can bring the app back.
        def without_refresh(route):
            reply = route.fetch()
            route.fulfill(response=reply, body=reply.text().replace('"refresh"', '""'))

        page.route(lambda url: url == address, without_refresh, times=1)
        assert page.reload(wait_until="commit").status == 503
        bench.opened()


@pytest.mark.slow
def test_a_browser_that_goes_without_a_word_gives_up_its_place(chromium, other_page, tmp_path):
    environment = {"TSM_RECOVERY": str(tmp_path / "copies")}
    arguments = "app", "workbench", "--max-pages", "1"
    with servers.voila(tmp_path, *arguments, environment=environment) as address:
        context = chromium.new_context()
        lost = context.new_page()
        lost.route("**/api/shutdown/**", lambda route: route.abort())
        lost.goto(address)
        Bench(lost).opened()
        context.close()
        assert other_page.goto(address, wait_until="commit").status == 503
        expect(other_page.locator(".tsm-app")).to_be_visible(timeout=150_000)
