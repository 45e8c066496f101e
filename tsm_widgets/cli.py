"""The `tsm` command."""

import argparse
import contextlib
import getpass
import os
import re
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from . import __version__, course, hosting, serving, warmup
from .data.reading.options import ReadingLog
from .errors import Question, TsmError
from .session.file import decode
from .session.sources import file_at

APPS = {
    "workbench": "workbench",
    "jumps": "jump app",
    "crops": "crop app",
    "unitroots": "unit-root app",
}
_COMMANDS = ("app", "lab", "notebooks", "warmup")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="tsm", description="A time-series workbench. With no command, it serves the workbench."
    )
    parser.add_argument("--version", action="version", version=f"tsm {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    app = commands.add_parser("app", help="serve an app to a browser", allow_abbrev=False)
    app.add_argument("name", nargs="?", metavar="APP", help=f"one of: {', '.join(APPS)}")
    app.add_argument("file", nargs="?", metavar="FILE", help="a data file or a saved session")
    app.add_argument(
        "--port", type=_number(1, 65535), help=f"default: {serving.PORT}, or the next free one"
    )
    app.add_argument(
        "--no-browser",
        action="store_true",
        help="only print the address; without its token, a page is served as to a stranger",
    )
    app.add_argument(
        "--require-token",
        action="store_true",
        help="refuse a page whose address lacks the token, which is random or TSM_TOKEN",
    )
    app.add_argument("--theme", choices=("light", "dark"), default="light")
    app.add_argument(
        "--preheat",
        type=_number(0, 100),
        default=1,
        metavar="N",
        help="how many pages to keep ready (default: 1)",
    )
    app.add_argument(
        "--max-pages",
        type=_number(1, 10_000),
        metavar="N",
        help=f"how many pages may be open at once (default: {serving.LOCAL_PAGES}, or "
        f"{serving.HOSTED_PAGES} when hosted)",
    )
    _add_hosting(app.add_argument_group("hosting for other people"))
    commands.add_parser("lab", help="start JupyterLab; what follows goes to it")
    notebooks = commands.add_parser("notebooks", help="copy out the course and the apps' notebooks")
    notebooks.add_argument("folder", metavar="DIR", type=Path)
    commands.add_parser("warmup", help="compile every kernel now, and not at its first use")
    return parser


def _add_hosting(group: Any) -> None:
    group.add_argument(
        "--host",
        default="127.0.0.1",
        metavar="ADDRESS",
        help="where to listen; any but loopback implies --hosted",
    )
    group.add_argument(
        "--hosted", action="store_true", help="treat every user as a stranger, as behind a proxy"
    )
    group.add_argument(
        "--require-password",
        action="store_true",
        help="ask visitors for a password, which you type now or put in TSM_PASSWORD; "
        "implies --hosted",
    )
    group.add_argument(
        "--max-upload",
        type=_number(1, 200),
        metavar="MB",
        help=f"default when hosted: {hosting.UPLOAD_MB}",
    )
    group.add_argument(
        "--max-replications",
        type=_number(1, 10**6),
        metavar="N",
        help=f"default when hosted: {hosting.REPLICATIONS}",
    )


def _number(low: int, high: int) -> Callable[[str], int]:
    def number(text: str) -> int:
        if not text.isdecimal() or not low <= int(text) <= high:
            raise argparse.ArgumentTypeError(f"must be a number from {low} to {high}, not {text!r}")
        return int(text)

    return number


def parse(arguments: Sequence[str]) -> argparse.Namespace:
    if not arguments or arguments[0] not in (*_COMMANDS, "-h", "--help", "--version"):
        arguments = ["app", *arguments]
    if arguments[0] == "lab":
        return argparse.Namespace(command="lab", arguments=arguments[1:])
    parser = _parser()
    options = parser.parse_args(arguments)
    if options.command != "app":
        return options
    if options.name not in APPS:
        if options.file is not None:
            parser.error(f"there is no app called {options.name!r}; choose from {', '.join(APPS)}")
        options.file = options.name
        options.name = None
    options.hosted |= options.require_password or not serving.is_loopback(options.host)
    options.opens_browser = not (options.no_browser or options.hosted)
    return options


def _check(path: str) -> str:
    """Read the file, so that a fault is told in the terminal. Returns the app that suits it."""
    file = file_at(path)
    if file.is_session:
        saved_by = decode(file.content, os.path.basename(path)).app
        return saved_by if saved_by in APPS else "workbench"
    with contextlib.suppress(Question):  # the Data tab will ask it
        file.read({}, ReadingLog())
    return "workbench"


def _password() -> str:
    if not sys.stdin.isatty():
        raise TsmError("There is no terminal to type a password at. Put it in TSM_PASSWORD.")
    password = getpass.getpass("The password that visitors must give: ")
    if not password:
        raise TsmError("The password must not be empty.")
    return password


def _access(options: argparse.Namespace) -> serving.Access:
    """Secrets do not come as arguments, which other users of the computer can read.

    A hosted app requires one that is set, with its flag or without. The kernels inherit neither.
    """
    token = os.environ.pop("TSM_TOKEN", "") or None
    password = os.environ.pop("TSM_PASSWORD", "") or None
    if token is not None and not re.fullmatch(r"[A-Za-z0-9_-]{16,}", token):
        raise TsmError("TSM_TOKEN must be 16 or more letters, digits, hyphens or underscores.")
    if not options.hosted:
        needs_token = options.require_token or options.opens_browser
        return serving.Access(is_hosted=False, needs_token=needs_token, token=token)
    if options.require_password and password is None:
        password = _password()
    needs_token = options.require_token or token is not None
    return serving.Access(is_hosted=True, needs_token=needs_token, token=token, password=password)


def _app(options: argparse.Namespace) -> int:
    os.environ.pop("TSM_OPEN", None)
    name = "workbench" if options.file is None else _check(options.file)
    given = {
        "TSM_OPEN": options.file and os.path.abspath(os.path.expanduser(options.file)),
        "TSM_MAX_UPLOAD_MB": options.max_upload,
        "TSM_MAX_REPLICATIONS": options.max_replications,
    }
    os.environ.update({variable: str(value) for variable, value in given.items() if value})
    hosting.check_replications(0)  # a cap that is not a number
    name = options.name or name
    usual_pages = serving.HOSTED_PAGES if options.hosted else serving.LOCAL_PAGES
    server = serving.ServerOptions(
        name=name,
        title=APPS[name],
        access=_access(options),
        host=options.host,
        port=options.port,
        max_pages=options.max_pages or usual_pages,
        preheat=options.preheat,
        theme=options.theme,
        opens_browser=options.opens_browser,
    )
    warmup.begin_if_needed(lambda text: print(text, flush=True))
    return serving.voila(server)


def _notebooks(folder: Path) -> int:
    for path, copied in course.copy_all(folder.expanduser()).items():
        print(f"Copied {path}" if copied else f"Left {path} as it was")
    return 0


def _warmup() -> int:
    warmup.run(lambda name: print(f"Compiling for {name}", flush=True))
    return 0


def main(arguments: Sequence[str] | None = None) -> int:
    options = parse(sys.argv[1:] if arguments is None else arguments)
    try:
        if options.command == "lab":
            return serving.lab(options.arguments)
        if options.command == "warmup":
            return _warmup()
        return _app(options) if options.command == "app" else _notebooks(options.folder)
    except TsmError as error:
        print(f"tsm: {error}", file=sys.stderr)
        return 2


if __name__ == "__main__":
    sys.exit(main())
