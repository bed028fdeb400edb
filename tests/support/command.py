"""Running the command line."""

import contextlib
import io
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from mcframe._cli.main import main

ROOT = Path(__file__).parents[2]


class Finished(NamedTuple):
    status: int
    out: str
    err: str


def cli(*words):
    """In this process, which is quick."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
    return Finished(status, out.getvalue(), err.getvalue())


def python(*words, **options):
    """In a new interpreter, which takes a second or two."""
    done = subprocess.run(
        [sys.executable, *map(str, words)], capture_output=True, text=True, timeout=300, **options
    )
    return Finished(done.returncode, done.stdout, done.stderr)
