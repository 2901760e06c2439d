"""The parts of a session that the investor's pages and the advisor's both show."""

import logging
from dataclasses import replace

from prefolio.elicitation import literal_reading
from prefolio.errors import PrefolioError
from prefolio.problems import Result
from prefolio_service.reports.common.allocation import holdings
from prefolio_service.reports.common.band import SHAPE_NAMES, band_caption, band_chart, band_width
from prefolio_service.reports.common.hedging import named
from prefolio_service.reports.common.sums import sum_to_split
from prefolio_service.reports.comparison.weights import side_by_side
from prefolio_service.reports.technical.log import log_lines, settings_in_words
from prefolio_service.reports.technical.paper import paper_step
from prefolio_service.reports.technical.snapshots import value_chart, weights_chart
from prefolio_service.services.operations.solve_lock import solve_lock
from prefolio_service.services.sessions.records import changed_terms
from prefolio_service.services.sessions.replay import cause_of, snapshots_of, step_versions
from prefolio_service.services.sessions.state import State, load_state
from prefolio_service.store.database import Db, release

_log = logging.getLogger(__name__)

# Judged: the page waits for the literal reading, so it gets less time than a solve that is asked.
_MAX_LITERAL_SECONDS = 3.0


def band_view(state: State, before: Result | None = None) -> dict[str, object]:
    """The band in plain words, over the one from `before`."""
    band = state.result.band if state.result else None
    return {
        "band": band and band_chart(band, state.terms, before.band if before else None),
        "band_caption": band_caption(state.terms),
    }


def working_view(db: Db, state: State, before: Result | None) -> dict[str, object]:
    """The context of technical/working.html."""
    result, as_given = state.result, state.reading.as_given
    previous = before.band if before else None
    snapshots = snapshots_of(db, state) if result and state.answers_in_force else []
    snapshots = [replace(each, weights=named(each.weights, state.terms)) for each in snapshots]
    return {
        "paper": paper_step(state, result, previous) if result and as_given else None,
        "weights_chart": len(snapshots) > 1 and weights_chart(snapshots),
        "value_chart": len(snapshots) > 1 and as_given and value_chart(snapshots),
    }


def technical_view(db: Db, latest: State, step: int | None, address: str) -> dict[str, object]:
    """The context of technical/detail.html at `step`. Other steps are at `address`?step=N.

    The investor reads this too, so nothing here may be private to the advisor.
    """
    state = latest if step in (None, latest.step) else load_state(db, latest.record, step)
    before = cause_of(db, state).before
    view = {
        "state": state,
        "terms": state.terms,
        "address": address,
        "versions": step_versions(db, latest.record),
        "lines": log_lines(latest),
        "settings": settings_in_words(latest, changed_terms(db, latest)),
        "holdings": state.result
        and holdings(named(state.result.weights, state.terms), sum_to_split(state.terms)),
        "shape_name": SHAPE_NAMES[state.terms.shape],
        "band_width": band_width,
        "side_by_side": side_by_side,
        **band_view(state, before),
        **working_view(db, state, before),
    }
    release(db)
    return view | {"literal": _literal(state)}


def _literal(state: State) -> State | None:
    """The paper's reading of answers that were allowed to be wrong, if it can be had."""
    if state.reading.as_given or not state.result or not state.answers_in_force:
        return None
    try:
        with solve_lock():
            return literal_reading(replace(state, include=()), _MAX_LITERAL_SECONDS)
    except PrefolioError:
        _log.exception("No literal reading for session %s", state.record.id)
        return None
