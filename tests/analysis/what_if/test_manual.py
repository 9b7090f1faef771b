import shlex

from mdpviz.cli import main
from tests.test_docs import blocks


def test_the_manuals_examples_hold(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(blocks("docs/what-if.md", "python")[0], {})
    for command in blocks("docs/what-if.md", "sh")[0].splitlines():
        assert main(shlex.split(command)[1:]) == 0, command
