import json
import os
import urllib.request
import warnings

import pytest
from playwright.sync_api import Error, expect, sync_playwright

from tests.browser import servers
from tests.browser.pages import Bench

# Long enough for the kernels to compile on a slow machine. Set fewer seconds to fail sooner.
PATIENCE = int(os.environ.get("TSM_TEST_PATIENCE", "90")) * 1000


@pytest.fixture(scope="package")
def chromium():
    with sync_playwright() as playwright:
        try:
            browser = servers.launch_chromium(playwright)
        except Error as error:
            reason = (
                "NO BROWSER: the apps were not tested. Put chromium on PATH, or run "
                f"`python -m playwright install chromium`. {str(error).splitlines()[0]}"
            )
            if os.environ.get("CI"):
                pytest.fail(reason)
            warnings.warn(reason, stacklevel=1)
            pytest.skip(reason)
        yield browser
        browser.close()


@pytest.fixture
def console():
    """The errors that the page has logged. A test that causes some takes those out."""
    return []


@pytest.fixture
def page(chromium, console):
    """A page west of Greenwich, where dates have been drawn a day early. No error may be logged."""
    context = chromium.new_context(
        viewport={"width": 1400, "height": 1200}, timezone_id="America/Los_Angeles"
    )
    context.set_default_timeout(PATIENCE)
    expect.set_options(timeout=PATIENCE)
    page = context.new_page()
    page.on("pageerror", lambda error: console.append(str(error.stack or error)))
    page.on("console", lambda line: line.type == "error" and console.append(line.text))
    yield page
    context.close()
    assert not console, "\n".join(console)


@pytest.fixture(scope="package")
def voila(chromium, tmp_path_factory):
    with servers.voila(tmp_path_factory.mktemp("voila")) as address:
        yield address


@pytest.fixture(scope="package")
def lab(chromium, tmp_path_factory):
    folder = tmp_path_factory.mktemp("lab")
    with servers.lab(folder) as address:
        yield address, folder


@pytest.fixture
def desk(page, lab, request):
    """JupyterLab in a folder and a workspace of the test's own."""
    address, folder, name = *lab, request.node.originalname[:30]
    (folder / name).mkdir()

    def start():
        page.goto(f"{address}lab/workspaces/{name}/tree/{name}?token=tests")
        return Bench(page, ".tsm-app:visible")

    def kernels():
        with urllib.request.urlopen(f"{address}api/sessions?token=tests") as reply:
            return [each["kernel"]["id"] for each in json.load(reply) if name in each["path"]]

    return folder / name, start, kernels


@pytest.fixture
def in_lab(page, lab):
    def run(source):
        servers.run_in_lab(page, *lab, f"import tsm_widgets as tsm\n{source}")
        return Bench(page)

    return run


@pytest.fixture
def in_voila(page, voila):
    page.goto(voila)
    yield Bench(page).opened()
    # Leaving the page frees its place on the server at once. Closing the context would not.
    page.goto("about:blank")


@pytest.fixture(params=["voila", "lab"])
def bench(request):
    """The workbench as it opens, in each place where it runs."""
    if request.param == "voila":
        return request.getfixturevalue("in_voila")
    return request.getfixturevalue("in_lab")("tsm.Workbench()").opened()
