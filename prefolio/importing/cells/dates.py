"""One date as people and programs spell it. Days are ordinals, as `date.toordinal` counts them."""

import calendar
import re
import unicodedata
from datetime import UTC, date, datetime
from enum import IntEnum
from functools import cache, lru_cache
from typing import NamedTuple

from babel import Locale

_LONGEST = 48
_YEARS = range(1600, 2200)
_EXCEL_EPOCH = date(1899, 12, 30).toordinal()
_UNIX_EPOCH = date(1970, 1, 1).toordinal()

_TIME = re.compile(
    r"(?:t|,?\s+(?:at )?)\d\d?(?::\d\d|\.\d\d\.\d\d)[\d:.,]*\s*(?:[ap]\.?m\.?)?"
    r"\s*(?:[a-z]{1,4})?\s*(?:[+-]\d\d:?\d{0,2})?$"
)
_HALF_HOUR = re.compile(
    r"[T ](\d\d):[03]0(?::00(?:\.0+)?)? ?(Z|UTC|GMT|\+00:?(?:00)?|-(\d\d):?(?:00)?)?$"
)
_THREE_NUMBERS = re.compile(r"(\d{1,4})(?: ?[-/.] ?| )(\d\d?)(?: ?[-/.] ?| )(\d{1,4})\.?", re.ASCII)
_ISO = re.compile(r"(\d{4})-(\d\d)-(\d\d)", re.ASCII)
_MONTH = re.compile(r"(\d{4})(?:[-/:] ?| |-?m)(\d\d?)|(\d\d?)[-/](\d{4})", re.ASCII)
_QUARTER = re.compile(r"(\d{4})[-/: ]?[qt]([1-4])|[qt]([1-4])[-/ ]*(\d{4})", re.ASCII)
_WEEK = re.compile(r"(\d{4})-?w(\d\d)", re.ASCII)
_DOTTED_MONTH = re.compile(r"(\d{4})\.(\d\d|1)|(\d\d)\.(\d{4})", re.ASCII)
_PLAIN_NUMBER = re.compile(r"(\d+)(?:[.,](\d+))?", re.ASCII)
_TOKEN = re.compile(r"[0-9]+|[^\W\d_]+")
_FILLERS = {"st", "nd", "rd", "th", "er", "of", "de", "del", "den", "r", "г", "feira"}
_PUNCTUATION = str.maketrans("年月년월–‐‑−", "--------", "日일")
_ENGLISH = ("en",)
_OTHERS = ("de", "de_AT", "fr", "es", "it", "pt", "nl", "sv", "da", "nb", "fi", "pl", "cs", "hu")
_FURTHER = ("ro", "tr", "el", "ru", "uk", "id")
_MARCH_IN_GERMAN = {"mrz": 3, "maerz": 3}


class Span(IntEnum):
    """How much time a date names. A month, quarter or year stands for its last day."""

    DAY = 1
    MONTH = 2
    YEAR = 3


class Dated(NamedTuple):
    """The day under each order of its parts, or 0 where that order gives none."""

    day_first: int
    month_first: int
    year_first: int
    span: Span


def _spelled(text: str) -> Dated | None:
    if match := _ISO.fullmatch(text):
        return _certain(_day(*map(int, match.groups())))
    text = folded(text.translate(_PUNCTUATION)).strip("' -")
    if ":" in text or text.count(".") > 2:
        text = _TIME.sub("", text)
    if match := _THREE_NUMBERS.fullmatch(text):
        return _numeric(*match.groups())
    if match := _MONTH.fullmatch(text):
        return _month(int(match[1] or match[4]), int(match[2] or match[3]))
    if match := _QUARTER.fullmatch(text):
        return _month(int(match[1] or match[4]), 3 * int(match[2] or match[3]))
    if match := _WEEK.fullmatch(text):
        fourth = _day(int(match[1]), 1, 4)
        friday = fourth - (fourth - 1) % 7 + 7 * int(match[2]) - 3
        return _certain(friday if fourth and 0 < int(match[2]) < 54 else 0)
    return _worded(_TOKEN.findall(text))


def parse_date(text: str) -> Dated | None:
    """A date that cannot be taken for a number."""
    if not 5 <= len(text) <= _LONGEST or _PLAIN_NUMBER.fullmatch(text.removeprefix("-")):
        return None
    return _spelled(text)


def parse_key(text: str) -> Dated | None:
    """A cell of a column known to hold dates, where 192607 and 43861 are dates too."""
    return remembered_key(text) if len(text) <= _LONGEST else None


# Each date is read twice, and files that are joined share theirs.
@lru_cache(maxsize=65_536)
def remembered_key(text: str) -> Dated | None:
    number = _PLAIN_NUMBER.fullmatch(text.removeprefix("'"))
    if not number:
        return parse_date(text)
    if match := _DOTTED_MONTH.fullmatch(text):
        # A spreadsheet shortens 1871.10 to 1871.1.
        month = 10 if match[2] == "1" else int(match[2] or match[3])
        return _month(int(match[1] or match[4]), month)
    digits, whole = len(number[1]), int(number[1])
    if digits == 5:
        return _certain(_EXCEL_EPOCH + whole if whole < 73_000 else 0)
    if (number[2] or "").strip("0"):
        return None
    if digits == 4:
        return _certain(_day(whole, 12, 31), Span.YEAR)
    if digits == 6:
        return _month(*divmod(whole, 100))
    if digits == 8:
        # No month is numbered 19 or 20, so a year at the end is never taken for one at the start.
        plain = _certain(_day(whole // 10_000, whole // 100 % 100, whole % 100))
        return plain or _numeric(number[1][:2], number[1][2:4], number[1][4:])
    seconds = _unix_seconds(number[1])
    return _certain(_UNIX_EPOCH + seconds // 86_400 if 1e8 < seconds < 4e9 else 0)


def _unix_seconds(digits: str) -> int:
    """From seconds, or from their thousandths, millionths or billionths."""
    return int(digits[: 9 + len(digits) % 3])


def is_midnight_further_east(text: str) -> bool:
    """Whether a stamp's time is one at which, in UTC, the next day starts in Europe or Asia."""
    if text.isdecimal() and len(text) > 8:
        hour, seconds = divmod(_unix_seconds(text) % 86_400, 3600)
        return hour >= 13 and seconds % 1800 == 0
    stamp = _HALF_HOUR.search(text)
    # Without a zone, an afternoon may be the local close of a market that trades on Sundays.
    return stamp is not None and int(stamp[1]) + int(stamp[3] or 0) >= (13 if stamp[2] else 21)


def iso(day: int) -> str:
    return date.fromordinal(day).isoformat()


def _numeric(first: str, second: str, third: str) -> Dated | None:
    a, b, c = int(first), int(second), int(third)
    if len(first) == 4:
        return _certain(_day(a, b, c))
    if len(first) == 3 or len(third) == 3:
        return None
    year = _year(third)
    year_first = _day(_year(first), b, c) if len(third) <= 2 else 0
    days = _day(year, b, a), _day(year, a, b), year_first
    return Dated(*days, Span.DAY) if any(days) else None


def _worded(tokens: list[str]) -> Dated | None:
    numbers = [token for token in tokens if token.isascii() and token.isdigit()]
    words = [token for token in tokens if token not in numbers and token not in _FILLERS]
    if not (1 <= len(numbers) <= 3 and 1 <= len(words) <= 2) or max(map(len, numbers)) > 4:
        return None
    if len(numbers) == 3:
        return _numeric(*numbers) if all(map(is_weekday, words)) else None
    month = month_number(words[-1])
    if not month or not all(map(is_weekday, words[:-1])):
        return None
    if len(numbers) == 1:
        return _month(_year(numbers[0]), month)
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    return _certain(_day(_year(year), month, int(day)))


def _year(digits: str) -> int:
    if len(digits) != 2:
        return int(digits)
    # A history does not reach into the future.
    year = 2000 + int(digits)
    return year if year <= datetime.now(UTC).year + 1 else year - 100


def _day(year: int, month: int, day: int) -> int:
    try:
        return date(year, month, day).toordinal() if year in _YEARS else 0
    except ValueError:
        return 0


def _month(year: int, month: int) -> Dated | None:
    if not _day(year, month, 1):
        return None
    return _certain(_day(year, month, calendar.monthrange(year, month)[1]), Span.MONTH)


def _certain(day: int, span: Span = Span.DAY) -> Dated | None:
    return Dated(day, day, day, span) if day else None


def folded(text: str) -> str:
    """Lower case, without accents."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def month_number(word: str) -> int:
    """1 to 12 for a folded word, or 0. Other languages are loaded only when English fails."""
    return _months(_ENGLISH).get(word) or _months(_OTHERS + _FURTHER).get(word, 0)


def is_weekday(word: str) -> bool:
    return word in _weekdays()


@cache
def _months(languages: tuple[str, ...]) -> dict[str, int]:
    months = {
        folded(name).rstrip("."): number
        for language in reversed(languages)
        for context in Locale.parse(language).months.values()
        for width in ("abbreviated", "wide")
        for number, name in context[width].items()
    }
    # Publishers cut names short as they please: any start that fits only one month will do.
    starts: dict[str, int] = {}
    for name, number in months.items():
        for start in (name[:length] for length in range(3, len(name))):
            starts[start] = number if starts.get(start, number) == number else 0
    return starts | months | _MARCH_IN_GERMAN


@cache
def _weekdays() -> frozenset[str]:
    return frozenset(
        folded(name).rstrip(".").partition("-")[0]
        for language in _ENGLISH + _OTHERS
        for width in ("abbreviated", "wide")
        for name in Locale.parse(language).days["format"][width].values()
    )
