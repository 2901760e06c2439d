"""Bytes to text."""

import codecs
import re

from charset_normalizer import from_bytes

from prefolio.errors import InvalidInput
from prefolio.importing.cells.fields import field_of
from prefolio.importing.notes import Notes, Undecided, quoted

ENCODINGS = ("utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "mac_roman")

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [f"cp{page}" for page in (1250, 1251, 1253, 1254, 1257, 932, 936, 949, 950)]
_INVISIBLE = re.compile("[\ufeff\u200b-\u200f\u202a-\u202e\u2060]")
_BINARY = re.compile("[\x01-\x08\x0e-\x19]")
# Western text has no three accented letters in a row, and no symbols inside its words.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f\xa0]{3}|ƒ|[^\W\d][¡-¬¯-³µ-¿†‡ˆ‰‹›Ÿ][a-zà-ÿ]|\ufffd")
_SYMBOL = re.compile(r"[^\w\x00-\x7f\xa0€]|[²³¹¼½¾]")
_ACCENTED = re.compile("[\x80-\ufffc]")
_FOREIGN_WORD = re.compile(r"[^\s,;\"]{0,30}[^\x00-\x7f\xa0][^\s,;\"]{0,30}")
_NOT_CODE_PAGES = ("idna", "punycode", "unicode-escape", "raw-unicode-escape", "utf-7")


def decode(data: bytes, file: str, encoding: str | None, notes: Notes) -> str:
    if encoding:
        text = _decoded_as(data, file, encoding)
    else:
        marked = _marked(data)
        try:
            text = data.decode(marked or "utf-8")
        except UnicodeDecodeError:
            if marked:
                # A code page would decode it too, and garble what it says.
                cause = f"{file} is damaged, or is not in the encoding {quoted(marked)}."
                raise InvalidInput(f"{cause} Download it again.") from None
            text = _guessed(data, file, notes)
    _refuse_binary(text, file)
    text = text.replace("\x00", "").replace("\x1a", "")
    return text if text.isascii() else _INVISIBLE.sub("", text)


def _refuse_binary(text: str, file: str) -> None:
    if len(_BINARY.findall(text[:4096])) > 2:
        raise InvalidInput(f"{file} is neither text nor a workbook. Save it as CSV or xlsx.")


def _marked(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # In UTF-16 every other byte of digits and Latin letters is zero.
    even, odd = data[:4096:2].count(0), data[1:4096:2].count(0)
    if abs(even - odd) > len(data[:4096]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decoded_as(data: bytes, file: str, encoding: str) -> str:
    try:
        if codecs.lookup(encoding).name not in _NOT_CODE_PAGES:
            return data.decode(encoding)
    except UnicodeError as error:
        cause = f"{file} is damaged, or is not in the encoding {quoted(encoding)}."
        raise Undecided(cause, "encoding", ENCODINGS) from error
    except (LookupError, ValueError):
        pass
    raise Undecided(f"{quoted(encoding)} is not a known encoding.", "encoding", ENCODINGS)


def _guessed(data: bytes, file: str, notes: Notes) -> str:
    """Every code page has the same digits, so a wrong guess can spoil a name but no number."""
    _refuse_binary(data[:4096].decode("latin-1"), file)
    # Rows of digits would drown the few words that tell code pages apart.
    lines = [line for line in data[:1_000_000].splitlines() if not line.isascii()]
    words = b"\n".join(lines[:200])[:20_000]
    encoding = "cp1252"
    as_utf8 = words.decode(errors="replace")
    if len(_ACCENTED.findall(as_utf8)) > 2 * as_utf8.count("\ufffd"):
        notes.add("A few bytes of the text are not UTF-8, and show as \ufffd.", file)
        return data.decode(errors="replace")
    known = {page: _known_headings(words, page) for page in (encoding, *_CODE_PAGES)}
    likely = [page for page, count in known.items() if count == max(known.values())]
    if len(likely) == 1:
        encoding = likely[0]
    elif _NOT_WESTERN.search(words.decode(encoding, "replace")):
        matches = from_bytes(words, cp_isolation=_CODE_PAGES)
        best = min(matches, key=lambda match: len(_SYMBOL.findall(str(match))), default=None)
        encoding = best.encoding if best else encoding
    word = _FOREIGN_WORD.search(words.decode(encoding, "replace"))
    example = f", as in {quoted(word[0])}" if word else ""
    notes.add(
        f"The text is not UTF-8, and was read as {encoding}{example}. "
        "If letters look wrong, set encoding.",
        file,
    )
    return data.decode(encoding, "replace")


def _known_headings(words: bytes, encoding: str) -> int:
    """A header is too short for statistics, but only the right code page gives words we know."""
    cells = re.split(r"[,;\t|\n]", words[:2000].decode(encoding, "replace"))
    return sum(
        not cell.isascii() and "\ufffd" not in cell and bool(field_of(cell)) for cell in cells
    )
