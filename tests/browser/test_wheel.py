"""The wheel, installed outside the checkout. Its dependencies are borrowed from this environment."""

import shutil
import subprocess
import sys
import sysconfig
import venv
from importlib.metadata import distributions
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from tests.browser.driving import read_chart, visit
from tests.browser.exploring import main_text, verdict
from tests.browser.serving import ROOT, free_port, running

PACKAGES = ("mdpviz", "solver", "sample_models")


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The `mdpviz` command of an environment that has the wheel, and neither the checkout nor stormpy."""
    folder = tmp_path_factory.mktemp("wheel")
    source, environment = folder / "source", folder / "environment"
    for package in PACKAGES:
        shutil.copytree(ROOT / package, source / package, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "requirements.txt", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    pip = [sys.executable, "-m", "pip", "--quiet"]
    subprocess.run([*pip, "wheel", "--no-deps", "--no-build-isolation", "-w", folder, source], check=True)
    venv.create(environment)
    scripts = Path(sysconfig.get_path("scripts", "venv", {"base": environment}))
    (wheel,) = folder.glob("*.whl")
    subprocess.run([*pip, "--python", scripts / "python", "install", "--no-deps", wheel], check=True)
    site = Path(sysconfig.get_path("purelib", "venv", {"base": environment}))
    for entry in Path(sysconfig.get_path("purelib")).iterdir():
        if not any(word in entry.name for word in ("mdpviz", "stormpy", "__pycache__")):
            (site / entry.name).symlink_to(entry)
    return scripts / "mdpviz", site


def test_the_wheel_holds_every_file_of_the_packages(installed):
    def listed(root):
        files = (path for package in PACKAGES for path in (root / package).rglob("*") if path.is_file())
        return {path.relative_to(root) for path in files if "__pycache__" not in path.parts}

    assert listed(installed[1]) == listed(ROOT)


def test_the_storm_extra_and_its_old_name_both_install_stormpy(installed):
    (wheel,) = distributions(name="mdpviz", path=[str(installed[1])])
    requirements = [Requirement(line) for line in wheel.requires]

    def added_by(extra):
        return {
            (r.name, r.specifier) for r in requirements if r.marker and r.marker.evaluate({"extra": extra})
        }

    assert {"storm", "prism"} <= set(wheel.metadata.get_all("Provides-Extra"))
    assert added_by("storm") == added_by("prism")
    assert {name for name, _ in added_by("storm") - added_by("")} == {"stormpy"}


def test_without_stormpy_prism_opens_and_jani_says_how_to_get_it(installed, tmp_path):
    def info(path):
        return subprocess.run([installed[0], "info", path], cwd=tmp_path, capture_output=True, text=True)

    assert info(ROOT / "sample_models/ward.prism").returncode == 0
    (tmp_path / "model.jani").write_text('{"jani-version": 1, "type": "mdp"}')
    result = info("model.jani")
    assert result.returncode == 2 and "[storm]" in result.stderr


def test_the_installed_command_serves_samples_theme_canvas_and_lessons(installed, page):
    port = free_port()
    with running(
        [installed[0], "app", "--host", "127.0.0.1", "--port", str(port), "--no-browser"], port
    ) as server:
        visit(page, server)
        assert "Achievable" in verdict(page) and read_chart(page, "pareto")["traces"]
        sidebar = page.get_by_test_id("stSidebar")
        assert sidebar.evaluate("node => getComputedStyle(node).backgroundColor") == "rgb(245, 247, 250)"
        visit(page, f"{server}/edit")
        page.get_by_test_id("stMain").locator("svg text", has_text="swamped").first.wait_for()
        visit(page, f"{server}/learn")
        assert "long-run average" in main_text(page)
