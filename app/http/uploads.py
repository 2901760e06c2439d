"""Files that came with a form."""

from collections.abc import Sequence

from starlette.datastructures import UploadFile

from app.markets.reading.files import File
from app.markets.reading.limits import MOST_BYTES, at_most_bytes


def uploaded_files(uploads: Sequence[UploadFile]) -> list[File]:
    """Refuses too much before reading it. A browser sends a nameless file if none was chosen."""
    at_most_bytes(sum(upload.size or 0 for upload in uploads), MOST_BYTES)
    return [
        (each.filename or "", each.file.read()) for each in uploads if each.filename or each.size
    ]
