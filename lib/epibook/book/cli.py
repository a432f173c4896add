"""The `epibook` command."""

import argparse
import sys
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

from ..errors import EpibookError, InputError


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    parser = argparse.ArgumentParser(prog="epibook", description="Build and maintain the book.")
    commands = parser.add_subparsers(required=True)

    build = commands.add_parser("build", help="run the notebooks and write the site")
    build.add_argument("dir", nargs="?", type=Path, default=Path(), help="the book's top folder")
    build.add_argument("--only", nargs="+", type=Path, default=[], metavar="PAGE", help="files")
    build.add_argument("--out", type=Path, metavar="FOLDER", help="write to FOLDER/html")
    build.set_defaults(run=_build)

    refresh = commands.add_parser("refresh", help="run notebooks and store their outputs")
    refresh.add_argument("notebooks", nargs="+", type=Path, metavar="NOTEBOOK")
    refresh.set_defaults(run=_refresh)

    options = parser.parse_args(arguments)
    try:
        options.run(options)
    except (EpibookError, OSError) as error:
        print(f"epibook: {error}", file=sys.stderr)
        return 1
    return 0


def _prepare() -> None:
    """Compile the solver first, so that its notice enters no output."""
    from .notebooks import warm_up

    if not find_spec("jupyter_book"):
        raise InputError('This needs the tools of the book. Run: pip install -e ".[book]"')
    warm_up()


def _build(options: argparse.Namespace) -> None:
    from .site import build

    _prepare()
    print(f"Open {build(options.dir, options.out, options.only) / 'index.html'}")


def _refresh(options: argparse.Namespace) -> None:
    from .notebooks import refresh

    _prepare()
    for path in options.notebooks:
        print(f"{path}: {'refreshed' if refresh(path) else 'unchanged'}")
