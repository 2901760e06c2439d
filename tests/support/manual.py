"""The manual's pages by name, and the pattern of a Python block with what it is said to print."""

import re

from tests.support.engine import ROOT

PATHS = {path.name: path for path in (*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"))}
PAGES = {name: path.read_text(encoding="utf-8") for name, path in PATHS.items()}
BLOCK = re.compile(r"```python\n(.*?)```\n(?:\n```text\n(.*?)```)?", re.DOTALL)
