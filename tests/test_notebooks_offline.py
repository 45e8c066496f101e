from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from tests.browser.servers import free_port


@pytest.mark.slow
@pytest.mark.parametrize("name", ["crop_insurance", "unit_roots"])
def test_with_no_network_a_notebook_runs_on_bundled_data_and_says_so(name, monkeypatch, tmp_path):
    for variable in ("TSM_DATA", "no_proxy", "NO_PROXY", "HTTPS_PROXY"):
        monkeypatch.delenv(variable, raising=False)
    monkeypatch.setenv("TSM_CACHE", str(tmp_path))
    monkeypatch.setenv("https_proxy", f"http://127.0.0.1:{free_port()}")
    notebook = nbformat.read(Path(__file__).parents[1] / "notebooks" / f"{name}.ipynb", 4)
    NotebookClient(notebook, store_widget_state=False).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert any(output.get("text", "").startswith("NOTICE") for output in outputs)
