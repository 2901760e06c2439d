"""Use cases own the transactions: what stands above them never ends one, or writes a row."""

import ast
from pathlib import Path

import pytest

import prefolio_service

WRITING = {"commit", "rollback", "flush", "begin", "begin_nested"}
WRITING_ON_DB = {"add", "add_all", "delete", "merge", "execute"}


def writes(source):
    return [
        node.lineno
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Attribute)
        and (
            node.attr in WRITING
            or (node.attr in WRITING_ON_DB and ast.unparse(node.value).endswith("db"))
        )
    ]


@pytest.mark.parametrize("package", ["api", "web", "http", "reports"])
def test_routes_and_reports_leave_transactions_to_use_cases(package):
    paths = list((Path(prefolio_service.__file__).parent / package).rglob("*.py"))
    assert paths
    assert {path.name: lines for path in paths if (lines := writes(path.read_text()))} == {}


def test_the_check_sees_a_commit_and_a_write():
    assert writes("db.commit()\nself.db.add(row)\nnames.add(name)") == [1, 2]
