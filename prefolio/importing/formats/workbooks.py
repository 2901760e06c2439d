"""Excel and OpenDocument workbooks.

The library lays a sheet out in full before its size can be asked, and ends the process when memory
runs out. Two cells in opposite corners of a sheet are enough for that. So it runs in a process of
its own, with limits on memory and time.
"""

import json
import subprocess
import sys
from collections.abc import Iterator
from itertools import groupby
from tempfile import TemporaryFile

from prefolio.errors import InvalidInput, TooLarge
from prefolio.importing import sizes
from prefolio.importing.formats import workbook_process
from prefolio.importing.notes import tidy
from prefolio.importing.sheets import Sheet, Source, build_sheet


def read_workbook(data: bytes, file: str) -> Iterator[Sheet]:
    """The visible sheets that hold anything."""
    budget = (sizes.MAX_CELLS, sizes.MAX_UNPACKED_BYTES, sizes.MAX_WORKBOOK_MEMORY)
    with TemporaryFile() as output:
        try:
            status = subprocess.run(
                [sys.executable, "-P", workbook_process.__file__, *map(str, budget)],
                input=data,
                stdout=output,
                stderr=subprocess.DEVNULL,
                timeout=sizes.MAX_WORKBOOK_SECONDS,
            ).returncode
        except subprocess.TimeoutExpired:
            status = workbook_process.TOO_LARGE
        if status == workbook_process.UNREADABLE:
            raise InvalidInput(
                f"{file} is damaged, protected by a password, or no workbook. "
                "Open it in a spreadsheet program and save it as xlsx or CSV."
            )
        if status:
            raise TooLarge(
                f"{file} expands beyond the {sizes.MAX_CELLS:,} cells that can be read. "
                "Copy the table to a new workbook, away from any stray cells, or save it as CSV."
            )
        output.seek(0)
        name = ""
        for is_name, lines in groupby(map(json.loads, output), lambda line: isinstance(line, str)):
            if is_name:
                *_, name = lines
            else:
                yield build_sheet(Source(file, tidy(name)), lines)
