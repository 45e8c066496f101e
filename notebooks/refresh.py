"""`python notebooks/refresh.py [NOTEBOOK ...]`: run the notebooks and save their output.

A live chart or app needs a kernel, so only its picture is kept, which any viewer can show.
"""

import base64
import sys
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient

from tsm_widgets.report.posters import compact


def is_progress_bar(output: nbformat.NotebookNode) -> bool:
    return "%|" in output.get("data", {}).get("text/plain", "")


def keep_only_picture(data: dict[str, str]) -> None:
    data.pop("application/vnd.jupyter.widget-view+json", None)
    if "image/png" in data:
        data["image/png"] = base64.b64encode(compact(base64.b64decode(data["image/png"]))).decode()


for path in map(Path, sys.argv[1:] or sorted(Path(__file__).parent.glob("*.ipynb"))):
    notebook, began = nbformat.read(path, 4), time.monotonic()
    NotebookClient(notebook, store_widget_state=False, record_timing=False).execute()
    for cell in notebook.cells:
        for output in cell.get("outputs", ()):
            keep_only_picture(output.get("data", {}))
        if "outputs" in cell:
            cell.outputs = [each for each in cell.outputs if not is_progress_bar(each)]
    notebook.metadata.language_info = {"name": "python"}
    nbformat.write(notebook, path)
    print(f"{path.name}: {time.monotonic() - began:.0f} s")
