"""Looking at settings without running them."""

import textwrap
from pathlib import Path

import yaml
from command import cli


def write(name, text):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text if isinstance(text, bytes) else textwrap.dedent(text).lstrip().encode())
    return path


def jobs(*words):
    """The resolved settings of each job of a command line."""
    done = cli("--cfg", "job", *words)
    assert done.status == 0, done.err
    return list(yaml.safe_load_all(done.out))


def config(*words):
    (job,) = jobs(*words)
    return job


def refusal(*words):
    """The message for bad input, which is one line, with status 2 and nothing written."""
    before = set(Path().iterdir())
    done = cli(*words)
    assert (done.status, done.out) == (2, ""), done
    assert done.err.startswith("error: ") and done.err.count("\n") == 1, done.err
    assert set(Path().iterdir()) == before
    return done.err
