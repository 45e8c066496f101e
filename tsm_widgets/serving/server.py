"""Voila, set up to serve one of the apps."""

import logging
import os
import socket
import sys
import threading
import webbrowser
from pathlib import Path
from typing import Any

import zmq
from jupyter_client import KernelManager
from tornado.ioloop import IOLoop
from traitlets.config import Config
from voila.app import Voila
from voila.tornado.handler import TornadoVoilaHandler

from .handlers import Page, SignIn, guarding_kernels
from .kernels import OpenPages, SparingNewPages, owners_environment
from .options import PORT, ServerOptions
from .plain_pages import PlainPages

APP_NOTEBOOKS = Path(__file__).parents[1] / "widgets" / "apps"
_KERNEL_ROUTES = ("/api/kernels/", "/voila/api/shutdown/", "/voila/query/")


class _Server(Voila):
    options: ServerOptions

    def init_settings(self) -> dict[str, Any]:
        return super().init_settings() | {
            "tsm_access": self.options.access,
            "tsm_pages": OpenPages(self.kernel_manager, self.options.max_pages),
            "tsm_plain_pages": PlainPages(self.options.title, self.options.theme),
            # Locally, refuse other host names, which a web page could point at this address.
            "allow_remote_access": self.options.access.is_hosted,
        }

    def init_handlers(self) -> list[Any]:
        routes: list[Any] = []
        if self.options.access.password is not None:
            routes.append(("/sign-in", SignIn))
        for pattern, handler, *arguments in super().init_handlers():
            if handler is TornadoVoilaHandler:
                handler = Page
            elif pattern.startswith(_KERNEL_ROUTES):
                handler = guarding_kernels(handler)
            routes.append((pattern, handler, *arguments))
        return routes

    def announce(self) -> None:
        access = self.options.access
        host = socket.gethostname() if self.ip in ("0.0.0.0", "::", "") else self.ip
        plain = f"http://[{host}]:{self.port}/" if ":" in host else f"http://{host}:{self.port}/"
        address = f"{plain}?token={access.token}" if access.token else plain
        if access.password is not None:
            who = "Visitors without the token" if access.token else "Visitors"
            terms = f"{who} must give the password."
        elif access.is_hosted:
            terms = "Anyone who has that address and can reach it can use it."
        elif access.admits_strangers:
            terms = "Without the token, a page has no Recent work and cannot save on this computer."
        else:
            terms = "Keep the token to yourself: a page that has it can save files as you."
        print(f"The {self.options.title} is at {address}\n{terms}", flush=True)
        print("Press Ctrl+C to stop.", flush=True)
        if self.options.opens_browser:
            once = f"{plain}?token={access.issue_ticket()}"
            threading.Thread(target=webbrowser.open, args=(once,), daemon=True).start()


def _configuration(options: ServerOptions) -> Config:
    is_hosted = options.access.is_hosted
    config = Config()
    # With no kernel folders, "python3" is this interpreter, whatever else the user has installed.
    config.KernelSpecManager.kernel_dirs = []
    # A page that goes without a word leaves its kernel to be culled.
    config.MappingKernelManager.cull_idle_timeout = 180 if is_hosted else 600
    config.MappingKernelManager.cull_interval = 30
    config.VoilaConfiguration.multi_kernel_manager_class = SparingNewPages
    if hasattr(KernelManager, "transport_encryption") and zmq.has("curve"):
        config.KernelManager.transport_encryption = "auto"
    config.VoilaConfiguration.theme = options.theme
    config.VoilaConfiguration.preheat_kernel = options.preheat > 0
    config.VoilaConfiguration.default_pool_size = options.preheat
    config.VoilaKernelManager.default_env_variables = {} if is_hosted else owners_environment()
    config.VoilaConfiguration.file_allowlist = []
    config.VoilaConfiguration.allow_template_override = "NO"
    # When a class arrives at once, a kernel waits its turn. Past the usual four seconds for its
    # output, Voila would send a blank page.
    config.VoilaExecutor.startup_timeout = config.VoilaExecutor.iopub_timeout = 300
    config.Voila.ip = options.host
    config.Voila.port = options.port or PORT
    config.Voila.port_retries = 0 if options.port else 50
    config.Voila.open_browser = False
    config.Voila.log_level = logging.ERROR
    return config


def serve(options: ServerOptions) -> int:
    for name in owners_environment():
        os.environ.pop(name, None)
    # Tornado warns that Jupyter's ping timeout exceeds its interval. It must: were they equal,
    # Jupyter would drop the connection at each ping.
    logging.getLogger("tornado.general").setLevel(logging.ERROR)
    # Its line for a refused request would hold the address, token and all.
    logging.getLogger("tornado.access").setLevel(logging.CRITICAL)
    # A voila.json or voila.py in the user's folders would override the configuration.
    server = _Server(config=_configuration(options), config_file_paths=[])
    server.options = options
    server.initialize([str(APP_NOTEBOOKS / f"{options.name}.ipynb")])
    server.template_paths.insert(0, str(APP_NOTEBOOKS))
    IOLoop.current().add_callback(server.announce)
    try:
        server.start()
    except OSError as error:
        print(f"tsm: cannot listen on {options.host}: {error.strerror}", file=sys.stderr)
        return 2
    return 0
