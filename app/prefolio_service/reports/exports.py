"""A session as files: the report, the log and the Problem."""

import csv
import io
import json
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from urllib.parse import quote

from prefolio.elicitation import Kind, Terms
from prefolio.errors import InvalidInput
from prefolio_service.contract.session import AMENDABLE
from prefolio_service.reports.comparison.portfolios import comparison_of
from prefolio_service.reports.technical.log import Line, log_lines
from prefolio_service.services.accounts.firm import Firm, firm_of, logo_of
from prefolio_service.services.markets.datasets import history_of
from prefolio_service.services.sessions.records import Copy, changed_terms
from prefolio_service.services.sessions.sign_offs import SignOff, sign_offs_of, signed_pdf
from prefolio_service.settings import Settings
from prefolio_service.store.base import now
from prefolio_service.store.database import Db, release
from prefolio_service.store.sign_offs import Note, SignedReport

Row = dict[str, object]

_COLUMNS = (
    *("session", "step", "time_utc", "event", "question", "choice", "status", "check", "seconds"),
    *("currency", "sure_amount", "low_amount", "high_amount", "probability"),
    *("sure", "low", "high", "psi_j", "conditions", "setting"),
)
_ADVISORS_COLUMNS = ("client", *_COLUMNS, "note", "signed", "rationale")

# Where a spreadsheet could see a formula begin. One that splits at semicolons or tabs ignores
# our quotes, so a cell may also start after one of those, or after a line break.
_FORMULA_START = re.compile(r"(?:^|(?<=[;\t\r\n]))(?=[^\S\t\r\n]*\"*[=+\-@＝＋－＠])")
_LONGEST_LABEL = 40
_MAX_LETTERS_NAMED = 12
_PDF = "application/pdf"


@dataclass(frozen=True)
class Export:
    name: str
    media_type: str
    content: bytes

    @property
    def headers(self) -> dict[str, str]:
        """The name in ASCII, and in full for clients that know RFC 6266."""
        plain = unicodedata.normalize("NFKD", self.name).encode("ascii", "ignore").decode()
        plain = re.sub(r"[^\w.]+", "-", plain)
        names = f"filename=\"{plain}\"; filename*=UTF-8''{quote(self.name, safe='')}"
        return {"Content-Type": self.media_type, "Content-Disposition": f"attachment; {names}"}


class Unprintable(InvalidInput):
    """A report would give some `letters` as their code points."""

    def __init__(self, letters: str) -> None:
        named = " ".join(letters[:_MAX_LETTERS_NAMED]) + " …" * (len(letters) > _MAX_LETTERS_NAMED)
        super().__init__(
            f"The report has no font for these characters: {named}. It would print numbers such as "
            f"[U+{ord(letters[0]):04X}] in their place, and a signed report cannot be changed. Use "
            "another spelling, or ask your operator to add a font with PREFOLIO_REPORT_FONTS."
        )


def report_pdf(db: Db, settings: Settings, copy: Copy) -> Export:
    """The session as it stands."""
    pdf, _ = _render(db, settings, copy, for_signing=False)
    return Export(_file_name(copy.label, "report", "pdf"), _PDF, pdf)


def signed_report_pdf(db: Db, sign_off: SignOff, label: str | None) -> Export:
    """The same bytes whoever asks. Only the file's name has the `label`."""
    name = _file_name(label, "signed-report", "pdf", sign_off.at)
    return Export(name, _PDF, signed_pdf(db, sign_off))


def report_for_signing(settings: Settings, spell_out: bool) -> Callable[[Db, Copy], bytes]:
    """Unless it may `spell_out` what it cannot print, it raises `Unprintable`."""

    def render(db: Db, copy: Copy) -> bytes:
        pdf, unprintable = _render(db, settings, copy, for_signing=True)
        if unprintable and not spell_out:
            raise Unprintable(unprintable)
        return pdf

    return render


def name_warning(settings: Settings, name: str) -> str | None:
    """What signing would say of this name, if the report cannot print it."""
    if name.isascii():
        return None
    from prefolio_service.reports.pdf.scripts import unprintable_in

    letters = unprintable_in(name, settings.report_fonts)
    return Unprintable(letters).detail if letters else None


def _render(db: Db, settings: Settings, copy: Copy, for_signing: bool) -> tuple[bytes, str]:
    """`for_signing` makes it the record of `copy.sign_off`, and not a working copy."""
    # ReportLab and its fonts take memory that a worker should not hold until it needs them.
    from prefolio_service.reports.pdf.report import Contents, write_report

    state = copy.state
    history = history_of(db, state.dataset)
    firm, logo = (firm_of(db), logo_of(db)) if state.record.advisor_id else (Firm(), None)
    comparison = comparison_of(db, state, copy.sign_off)
    release(db)
    return write_report(
        Contents(state, history, comparison, copy.label, copy.sign_off, for_signing, firm, logo),
        settings.report_fonts,
    )


def answers_csv(db: Db, copy: Copy) -> Export:
    state, changed = copy.state, changed_terms(db, copy.state)
    rows = [
        _entry_row(line, state.terms) | _setting(line.entry.kind, changed.get(line.entry.step))
        for line in log_lines(state)
    ]
    if copy.notes:
        reports = {each.id: each.report for each in sign_offs_of(db, state.record)}
        for note in copy.notes:
            rows += _note_rows(note, reports.get(note.id), state.step)
    text = io.StringIO()
    writer = csv.DictWriter(text, _COLUMNS if copy.notes is None else _ADVISORS_COLUMNS)
    writer.writeheader()
    whose = {"session": state.record.id} | ({"client": copy.label} if copy.label else {})
    writer.writerows(_inert({**whose, **row}) for row in rows)
    # Without the byte order mark, Excel reads UTF-8 as the system's code page.
    content = text.getvalue().encode("utf-8-sig")
    return Export(_file_name(copy.label, "answers", "csv"), "text/csv; charset=utf-8", content)


def problem_json(copy: Copy) -> Export:
    content = copy.state.problem().model_dump_json(exclude_none=True).encode()
    return Export(_file_name(copy.label, "problem", "json"), "application/json", content)


def _file_name(label: str | None, kind: str, extension: str, at: datetime | None = None) -> str:
    words = re.findall(r"[^\W_]+", unicodedata.normalize("NFC", label or "")[:_LONGEST_LABEL])
    return "-".join(["prefolio", *words, kind, f"{at or now():%Y-%m-%d}.{extension}"])


def _event_row(step: int, at: datetime, event: str) -> Row:
    return {"step": step, "time_utc": f"{at:%Y-%m-%d %H:%M:%S}", "event": event}


def _entry_row(line: Line, terms: Terms) -> Row:
    row = _event_row(line.entry.step, line.entry.at, line.event)
    if line.answered is None:
        return row
    question, entry = line.answered.question, line.entry
    row |= {
        "question": line.answered.id,
        "choice": entry.choice,
        "status": line.fate,
        "seconds": entry.seconds and round(entry.seconds, 1),
        "currency": terms.currency,
        "probability": question.probability,
    }
    for name, outcome in (("sure", question.sure), ("low", question.low), ("high", question.high)):
        row |= {name: outcome, f"{name}_amount": round(outcome * terms.question_amount, 2)}
    if entry.conditions:
        row |= {
            "status": line.fate or "In use",
            "psi_j": " and ".join(line.conditions),
            "conditions": json.dumps(entry.conditions),
        }
        if question.is_check:
            row["check"] = "failed" if line.answered.failed_check else "passed"
    return row


def _setting(kind: str, terms: Terms | None) -> Row:
    if terms is None:
        return {}
    if kind == Kind.AMEND:
        return {"setting": terms.model_dump_json(include=AMENDABLE)}
    name = "shape" if kind == Kind.SHAPE else "capacity_for_loss"
    value = getattr(terms, name)
    return {"setting": f"{name}: {'any loss' if value is None else value}"}


def _note_rows(note: Note, report: SignedReport | None, last_step: int) -> Iterator[Row]:
    row = _event_row(note.step, note.created_at, "Signed off" if note.sign_off else "Note")
    outdated = note.sign_off and note.step != last_step
    row |= {"status": "Out of date" if outdated else "", "note": note.text}
    if report is None:
        yield row
        return
    signed = {"signed": report.portfolio_name or "The recommendation"}
    yield row | signed | {"rationale": report.rationale}
    if report.acknowledged_at:
        yield _event_row(note.step, report.acknowledged_at, "Acknowledged") | signed


def _inert(row: Mapping[str, object]) -> Row:
    """An apostrophe keeps text from being run. Numbers stay numbers, negative ones too."""
    return {
        column: _FORMULA_START.sub("'", cell) if isinstance(cell, str) else cell
        for column, cell in row.items()
    }
