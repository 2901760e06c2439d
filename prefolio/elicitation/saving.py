"""An interview as JSON. As in the service, the scenarios and the last result are kept as numbers,
so that neither a later release nor another machine can change what the person saw.
"""

import hashlib
import json
import shutil
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from pydantic import BaseModel

from prefolio.elicitation.state import Event, InterviewState, Progress
from prefolio.elicitation.terms import Terms
from prefolio.errors import InvalidInput
from prefolio.markets.history import History
from prefolio.markets.scenarios import Scenarios
from prefolio.problems.base import checked
from prefolio.problems.result import Result

# Raise it for a change that earlier releases would misread, and go on reading the old formats.
FORMAT = 1
_MARK = "prefolio_interview"


class _Saved(BaseModel):
    """`market` is the digest of what the interview was started on."""

    market: str
    terms: Terms
    events: tuple[Event, ...]
    progress: Progress
    result: Result | None
    failure: str | None
    assets: tuple[str, ...]
    returns: list[list[float]]
    probabilities: list[float]
    ends: tuple[date, ...] | None


def market_digest(market: History | Scenarios) -> str:
    returns = np.asarray(market.returns, "<f8").tobytes()
    return hashlib.sha256(json.dumps(list(market.assets)).encode() + returns).hexdigest()


def saved(state: InterviewState, market: str) -> str:
    """ASCII, so that no code page can harm it."""
    scenarios = state.scenarios
    content = _Saved(
        market=market,
        terms=state.terms,
        events=state.events,
        progress=state.progress,
        result=state.result,
        failure=state.failure,
        assets=scenarios.assets,
        returns=scenarios.returns.tolist(),
        probabilities=scenarios.probabilities.tolist(),
        ends=scenarios.ends,
    ).model_dump(mode="json")
    return json.dumps({_MARK: FORMAT, "checksum": _checksum(content), **content})


def resumed(text: str | bytes) -> tuple[InterviewState, str]:
    """The state, and the digest of its market."""
    content = _content(text)
    found = checked(_Saved, _in_asset_order(content, content.get("assets", [])), strict=False)
    terms = found.terms
    scenarios = Scenarios(
        found.assets,
        np.array(found.returns),
        np.array(found.probabilities),
        found.ends,
        terms.assumptions,
        terms.horizon_months,
        terms.outlook,
    )
    state = InterviewState(
        scenarios=scenarios,
        terms=terms,
        events=found.events,
        progress=found.progress,
        result=found.result,
        failure=found.failure,
    )
    return state, found.market


def write(path: Path, text: str) -> None:
    """By way of a draft, so that a full disk cannot cut an earlier save short."""
    try:
        if path.exists() and not path.is_file():
            raise InvalidInput(f"The interview cannot be saved as {path}, which is not a file.")
        target = path.resolve()
        with TemporaryDirectory(dir=target.parent) as folder:
            draft = Path(folder, target.name)
            draft.write_text(text, encoding="ascii")
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
    except OSError as error:
        raise InvalidInput(f"The interview cannot be saved as {path}: {error.strerror}.") from None


def read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InvalidInput(f"{str(path)[:200]} cannot be read: {error.strerror}.") from None


def _content(text: str | bytes) -> dict[str, Any]:
    if not isinstance(text, str | bytes):
        raise InvalidInput("Give the text that `to_json` gave. `Interview.load` takes a path.")
    try:
        content = json.loads(text.removeprefix("\ufeff") if isinstance(text, str) else text)
    except (ValueError, RecursionError) as error:
        raise InvalidInput(f"The saved interview is damaged, or is not JSON: {error}.") from None
    if not isinstance(content, dict) or _MARK not in content:
        raise InvalidInput("This JSON is not a saved interview, as `to_json` and `save` write it.")
    if isinstance(number := content.pop(_MARK), int) and number > FORMAT:
        raise InvalidInput(
            f"This interview is saved in format {number}, and this release reads format "
            f"{FORMAT}. Upgrade Prefolio."
        )
    if number != FORMAT or content.pop("checksum", None) != _checksum(content):
        raise InvalidInput(
            "The saved interview is damaged or was edited: it does not match its checksum. Use "
            "an untouched copy."
        )
    return content


def _checksum(content: object) -> str:
    """It survives a database or a script that reorders fields, or writes 1.0 as 1."""
    levelled = json.loads(json.dumps(content), parse_float=_whole_if_can_be)
    return hashlib.sha256(json.dumps(levelled, sort_keys=True).encode()).hexdigest()


def _whole_if_can_be(digits: str) -> float:
    number = float(digits)
    return int(number) if number.is_integer() else number


def _in_asset_order(value: Any, assets: list[str]) -> Any:
    """Figures by asset are read by their position, which such a store may not have kept."""
    if not isinstance(value, dict):
        return value
    names = assets if value.keys() == set(assets) else value
    return {name: _in_asset_order(value[name], assets) for name in names}
