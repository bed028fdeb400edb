"""mcframe and the example package, built and installed as a user's pip would, but offline."""

import os
import runpy
import shutil
import sysconfig
import zipfile
from pathlib import Path

import pytest
from command import ROOT, python

import mcframe
from mcframe.testing import check_estimator, check_model, check_sampler

EXAMPLE = ROOT / "examples" / "mcframe-example"
SOURCES = {"mcframe": "mcframe", "plugins": "mcframe_plugins", "conf": "mcframe_conf"}
LEFTOVERS = shutil.ignore_patterns("__pycache__", "build", "*.egg-info")


def succeed(*words, **options):
    done = python(*words, **options)
    assert done.status == 0, done.out + done.err
    return done.out


def pip(*words):
    succeed("-m", "pip", *words, "--no-deps", "--no-index", "--no-build-isolation")


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """A folder with the wheel, and both packages installed in its `site`."""
    top = tmp_path_factory.mktemp("built")
    for folder in SOURCES:
        shutil.copytree(ROOT / folder, top / "source" / folder, ignore=LEFTOVERS)
    for file in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / file, top / "source")
    shutil.copytree(EXAMPLE, top / "example", ignore=LEFTOVERS)
    pip("wheel", "--wheel-dir", top, top / "source")
    pip("install", "--no-compile", "--target", top / "site", *top.glob("*.whl"), top / "example")
    return top


def installed(built, *words):
    """With -S no .pth file is read, so an editable install of mcframe cannot stand in."""
    libraries = {sysconfig.get_path("purelib"), sysconfig.get_path("platlib")}
    path = os.pathsep.join([str(built / "site"), *libraries])
    return succeed("-S", *words, env=os.environ | {"PYTHONPATH": path})


def test_the_wheel_holds_every_source_file_and_claims_no_common_name(built):
    with zipfile.ZipFile(*built.glob("*.whl")) as wheel:
        packed = {name for name in wheel.namelist() if ".dist-info/" not in name}
    assert packed == {
        Path(package, path.relative_to(ROOT / folder)).as_posix()
        for folder, package in SOURCES.items()
        for path in (ROOT / folder).rglob("[!.]*")
        if path.is_file() and "__pycache__" not in path.parts
    }


def test_the_main_job_and_the_examples_plugins_run_in_an_empty_folder(built):
    installed(built, built / "site/bin/mcframe", "experiment=put_antithetic", "report=false")
    (folder,) = Path("outputs/put_antithetic").iterdir()
    words = "model=needle methods=[shifted_grid,half_turn] executor=one_thread output=needle"
    installed(built, "-m", "mcframe", *words.split(), "seeds=20", "n=4096", "report=false")
    for run in (mcframe.load(folder), mcframe.load("needle")):
        assert (run.summary["bias"].abs() < 4 * run.summary["std_error"]).all()
    assert "package mcframe-example" in Path("needle/manifest.json").read_text()


def test_the_examples_plugins_keep_their_contracts():
    example = runpy.run_path(EXAMPLE / "mcframe_example.py")
    check_model(example["Needle"]())
    check_sampler(example["ShiftedGrid"](), seeds=100)
    check_estimator(example["HalfTurn"](), example["Needle"](), seeds=100)
