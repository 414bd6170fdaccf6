"""Runs the examples in the manual and in docstrings."""

import doctest
import importlib
import io
import re
import runpy
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[3]
BLOCK = re.compile(r"^```python\n(.*?)^```$", re.MULTILINE | re.DOTALL)
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def run_page(text, name):
    """The blocks share their names. A comment after a `print` is what it must print."""
    lines, checked = text.splitlines(), set()

    def checking_print(*args, **keywords):
        line, out = sys._getframe(1).f_lineno, io.StringIO()
        print(*args, **keywords, file=out)
        _, mark, wanted = lines[line - 1].partition(")  # ")
        if mark:
            assert out.getvalue().strip() == wanted, f"{name}:{line}"
            checked.add(line)

    names, expected = {"__name__": "__main__", "print": checking_print}, set()
    for block in BLOCK.finditer(text):
        code = "\n" * text.count("\n", 0, block.start(1)) + block[1]
        numbered = enumerate(code.split("\n"), 1)
        expected |= {at for at, line in numbered if re.match(r"\s*print\(.*\)  # ", line)}
        exec(compile(code, name, "exec"), names)
    assert checked == expected


@pytest.mark.parametrize(
    "page", [it for it in PAGES if BLOCK.search(it.read_text("utf-8"))], ids=lambda it: it.name
)
def test_a_page_prints_what_it_says(page, tmp_path, monkeypatch):
    (tmp_path / "programs").symlink_to(ROOT / "programs")
    monkeypatch.chdir(tmp_path)
    run_page(page.read_text("utf-8"), str(page))


def test_a_page_that_misleads_is_caught():
    with pytest.raises(AssertionError, match="page:3"):
        run_page("Text\n```python\nprint(1 + 1)  # 3\n```\n", "page")


@pytest.mark.parametrize("module", ["dynalang", "dynalang.torch"])
def test_docstrings(module):
    failed, attempted = doctest.testmod(importlib.import_module(module))
    assert attempted and not failed


def test_a_network_learns_through_a_program():
    example = runpy.run_path(str(ROOT / "crates/dyna-python/examples/neural_crf.py"))
    assert example["main"]() >= 0.95
