"""The `tsm` command."""

import argparse
import contextlib
import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from . import __version__, course, hosting, serving, warmup
from .data.reading.options import Findings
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
    app.add_argument("--no-browser", action="store_true", help="only print the address")
    app.add_argument("--theme", choices=("light", "dark"), default="light")
    app.add_argument("--preheat", type=_number(0, 100), default=1, metavar="N",
                     help="how many pages to keep ready (default: 1)")  # fmt: skip
    host = app.add_argument_group("hosting for other people")
    host.add_argument("--host", default="127.0.0.1", metavar="ADDRESS",
                      help="where to listen; any but loopback implies --hosted")  # fmt: skip
    host.add_argument("--hosted", action="store_true",
                      help="treat every user as a stranger, as behind a proxy")  # fmt: skip
    host.add_argument("--max-upload", type=_number(1, 200), metavar="MB",
                      help=f"default when hosted: {hosting.UPLOAD_MB}")  # fmt: skip
    host.add_argument("--max-replications", type=_number(1, 10**6), metavar="N",
                      help=f"default when hosted: {hosting.REPLICATIONS}")  # fmt: skip
    commands.add_parser("lab", help="start JupyterLab; what follows goes to it")
    notebooks = commands.add_parser("notebooks", help="copy out the course and the apps' notebooks")
    notebooks.add_argument("folder", metavar="DIR", type=Path)
    commands.add_parser("warmup", help="compile every kernel now, and not at its first use")
    return parser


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
        options.name, options.file = None, options.name
    options.hosted |= not serving.is_loopback(options.host)
    return options


def _check(path: str) -> str:
    """Read the file, so that a fault is told in the terminal. Returns the app that suits it."""
    file = file_at(path)
    if file.is_session:
        saved_by = decode(file.content, os.path.basename(path)).app
        return saved_by if saved_by in APPS else "workbench"
    with contextlib.suppress(Question):  # the Data tab will ask it
        file.read({}, Findings())
    return "workbench"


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
    warmup.begin_if_needed(lambda text: print(text, flush=True))
    return serving.voila(
        name, APPS[name], host=options.host, port=options.port, hosted=options.hosted,
        preheat=options.preheat, theme=options.theme,
        browser=not (options.no_browser or options.hosted),
    )  # fmt: skip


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
