"""The manual's Python runs, prints what the manual says, and uses only public names."""

import re

import pytest

from tests.support.engine import ROOT
from tests.support.manual import BLOCK, PAGES, PATHS

NUMBER = re.compile(r"\d+(?:\.\d+)?")


def numbers(text):
    return [float(each) for each in NUMBER.findall(text)]


@pytest.mark.parametrize("page", sorted(name for name in PAGES if "```python" in PAGES[name]))
def test_the_examples_run_in_order(page, tmp_path, monkeypatch, capsys):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    names = {}
    for code, said in BLOCK.findall(PAGES[page]):
        assert not re.search(r"(from|import) prefolio[._]", code)
        exec(code, names)
        printed = capsys.readouterr().out
        if said:
            assert NUMBER.sub("", printed) == NUMBER.sub("", said)
            assert numbers(printed) == pytest.approx(numbers(said), rel=0.005)
    assert (tmp_path / "result.png").exists() == ('plot("result.png")\n' in PAGES[page])


def anchors(text):
    headings = re.findall(r"^#+ (.*)", text, re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", sorted(PAGES))
def test_every_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", PAGES[page]):
        target = PATHS[page].parent / (path or page)
        assert target.exists(), path
        assert not anchor or anchor in anchors(target.read_text(encoding="utf-8")), (path, anchor)
