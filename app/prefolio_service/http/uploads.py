"""Files that came with a form."""

from collections.abc import Sequence

from starlette.datastructures import UploadFile

from prefolio.importing import MAX_BYTES, File, at_most_bytes


def uploaded_files(uploads: Sequence[UploadFile]) -> list[File]:
    """Refuses too much before reading it. A browser sends a nameless file if none was chosen."""
    at_most_bytes(sum(upload.size or 0 for upload in uploads), MAX_BYTES)
    return [
        (each.filename or "", each.file.read()) for each in uploads if each.filename or each.size
    ]
