"""The servers that the `tsm` command starts.

Voila and JupyterLab are imported only when one of them is started, so the other commands are quick.
"""

import ipaddress
import os
import sys
from collections.abc import Sequence

from ..hosting import limit_library_threads
from .access import Access
from .options import HOSTED_PAGES, LOCAL_PAGES, PORT, ServerOptions

__all__ = [
    "HOSTED_PAGES",
    "LOCAL_PAGES",
    "PORT",
    "Access",
    "ServerOptions",
    "is_loopback",
    "lab",
    "voila",
]


def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def voila(options: ServerOptions) -> int:
    from .server import serve

    if options.access.is_hosted:  # visitors share the processors
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    limit_library_threads()
    return serve(options)


def lab(arguments: Sequence[str]) -> int:
    from jupyterlab.labapp import LabApp

    # JupyterLab may start "python", and from an environment that is not active that is another.
    os.environ["PATH"] = os.pathsep.join(
        [os.path.dirname(sys.executable), os.environ.get("PATH", "")]
    )
    limit_library_threads()
    LabApp.launch_instance(list(arguments))
    return 0
