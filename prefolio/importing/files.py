"""Tells what kind of file bytes are, whatever their name says, and opens it as sheets."""

import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from prefolio.errors import InvalidInput
from prefolio.importing import sizes
from prefolio.importing.formats.decoding import decode
from prefolio.importing.formats.delimited import read_delimited
from prefolio.importing.formats.markup import read_markup
from prefolio.importing.formats.workbooks import read_workbook
from prefolio.importing.notes import Notes, tidy
from prefolio.importing.sheets import Sheet, Source, spread
from prefolio.importing.sizes import at_most, at_most_bytes

File = tuple[str, bytes]
Split = Callable[[str, Source], Sheet]

_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_WORKBOOK_PARTS = {"[Content_Types].xml", "mimetype", "xl/workbook.xml"}
_TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods")
_MARKUP = re.compile(r"\s*<(\?xml|!doctype|!--|html|head|meta|table|div|style|\w*:?workbook)", re.I)
_WHOLE_LINE = re.compile(r"[,;|\t ]\W{0,3}\d[^a-z]*$|^\W?\d.*[,;|\t]")
_JSON = re.compile(r'\s*(\[\s*)?\{\s*"')
_BROKEN_ZIP = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError)


def read_files(paths: Sequence[Path]) -> list[File]:
    contents, size = [], 0
    for path in paths:
        try:
            with path.open("rb") as file:
                data = file.read(sizes.MAX_BYTES + 1)
        except OSError as error:
            raise InvalidInput(f"{path} cannot be read: {error.strerror}.") from None
        size += len(data)
        at_most_bytes(size, sizes.MAX_BYTES)
        contents.append((path.name, data))
    return contents


def open_files(
    files: Sequence[File], encoding: str | None, notes: Notes, split: Split = read_delimited
) -> Iterator[list[Sheet]]:
    """The sheets of each file in turn, so that only one file's cells need be held."""
    check_size(files)
    room = sizes.MAX_BYTES - sum(len(data) for _, data in files)
    unpacked: list[File] = []
    for path, data in files:
        members = _unpacked(file_name(path), data, room + len(data))
        room += len(data) - sum(len(member) for _, member in members)
        unpacked += members
        at_most(len(unpacked), sizes.MAX_FILES, "files")
    cells = 0
    for file, data in unpacked:
        sheets = []
        for sheet in _sheets(file, data, encoding, notes, split):
            cells += sheet.cells.size
            at_most(cells, sizes.MAX_CELLS, "cells")
            sheets.append(sheet)
            at_most(len(sheets), sizes.MAX_TABLES, "sheets", file)
        if not any(sheet.filled.any() for sheet in sheets):
            raise InvalidInput(f"{file} is empty, or holds no table. Download it again as CSV.")
        yield sheets


def check_size(files: Sequence[File]) -> None:
    if not files:
        raise InvalidInput("No file was given. Choose a CSV file or a workbook.")
    at_most(len(files), sizes.MAX_FILES, "files")
    at_most_bytes(sum(len(data) for _, data in files), sizes.MAX_BYTES)


def file_name(path: str) -> str:
    return tidy(re.split(r"[/\\]", path)[-1]) or "file"


def _sheets(
    file: str, data: bytes, encoding: str | None, notes: Notes, split: Split
) -> Iterator[Sheet]:
    if data.startswith((_ZIP, _OLD_EXCEL)):
        if data.startswith(_ZIP):
            size = sum(member.file_size for member in _archive(file, data).infolist())
            at_most_bytes(size, sizes.MAX_UNPACKED_BYTES, f"{file}, once unpacked,")
        yield from (_split_again(sheet, split) for sheet in read_workbook(data, file))
        return
    if data.startswith(b"%PDF"):
        raise InvalidInput(f"{file} is a PDF, which cannot be read. Download it as CSV or xlsx.")
    text = decode(data, file, encoding, notes)
    if _JSON.match(text):
        raise InvalidInput(f"{file} is JSON, not a table. Download it as CSV or xlsx.")
    if _MARKUP.match(text):
        yield from read_markup(text, file)
    else:
        yield _split_again(split(text, Source(file)), split)


def _split_again(sheet: Sheet, split: Split) -> Sheet:
    """A spreadsheet that expected another delimiter leaves each whole line in one cell."""
    rows = [sheet.row(row) for row in spread(np.flatnonzero(sheet.filled[:, 0]))]
    lone = sum(bool(not any(row[1:]) and _WHOLE_LINE.search(row[0][:200])) for row in rows)
    if 2 * lone <= len(rows) or 2 * sheet.filled[:, 0].sum() < sheet.filled[:, 1:].sum():
        return sheet
    lines = (
        (sheet.delimiter or "\t").join(filter(None, sheet.row(row)))
        for row in range(len(sheet.cells))
    )
    return split("\n".join(lines), sheet.source)


def _unpacked(file: str, data: bytes, room: int) -> list[File]:
    """The tables in a zip archive. Any other file, a workbook included, stands for itself."""
    if not data.startswith(_ZIP):
        return [(file, data)]
    archive = _archive(file, data)
    if _WORKBOOK_PARTS & set(archive.namelist()):
        return [(file, data)]
    members = [
        member
        for member in archive.infolist()
        if member.filename.lower().endswith(_TABLE_ENDINGS)
        and not file_name(member.filename).startswith(".")
        and member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
    ]
    if not members:
        raise InvalidInput(f"{file} holds no CSV file or workbook. Unpack it and choose the table.")
    at_most(len(members), sizes.MAX_FILES, "files", file)
    size = sizes.MAX_BYTES - room + sum(member.file_size for member in members)
    at_most_bytes(size, sizes.MAX_BYTES, f"{file}, once unpacked,")
    try:
        return [
            (file_name(member.filename), archive.open(member).read(member.file_size + 1))
            for member in members
        ]
    except _BROKEN_ZIP as error:
        raise _damaged(file) from error


def _archive(file: str, data: bytes) -> zipfile.ZipFile:
    try:
        return zipfile.ZipFile(io.BytesIO(data))
    except _BROKEN_ZIP as error:
        raise _damaged(file) from error


def _damaged(file: str) -> InvalidInput:
    return InvalidInput(f"{file} is damaged or protected by a password. Download it again.")
