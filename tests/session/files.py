"""A .tsm file, as any program would read it or change it."""

import io
import json
import zipfile
from pathlib import Path

#: Written by the first release. It is never to be written again.
VERSION_1 = Path(__file__).with_name("version_1.tsm")
INDEX = "tsm-session.json"


def index_of(content):
    return json.loads(zipfile.ZipFile(io.BytesIO(content)).read(INDEX))


def edited(content, edit):
    old, index, buffer = zipfile.ZipFile(io.BytesIO(content)), index_of(content), io.BytesIO()
    edit(index)
    with zipfile.ZipFile(buffer, "w") as new:
        for name in old.namelist():
            new.writestr(name, json.dumps(index) if name == INDEX else old.read(name))
    return buffer.getvalue()
