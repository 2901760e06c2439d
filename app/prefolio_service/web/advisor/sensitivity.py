"""What a session's portfolio rests on. It takes many solves, so its page loads it apart."""

from dataclasses import dataclass, replace

import numpy as np
from fastapi import APIRouter, Request, Response

from prefolio.elicitation import Answered
from prefolio.engine import Deadline, OutOfTime, analyse, turnover, volatility_of
from prefolio.problems import Sensitivity
from prefolio_service.http.dependencies import Config, Database
from prefolio_service.services.sessions.derived import answer_behind, sensitivity_request
from prefolio_service.services.sessions.state import State, load_state
from prefolio_service.store.database import release
from prefolio_service.web.advisor.owned import PREFIX, Owned, session_path
from prefolio_service.web.forms import StepQuery
from prefolio_service.web.rendering import page

router = APIRouter(prefix=PREFIX)

# An answer that changes the volatility by a smaller share than this is not worth confirming.
_MIN_CHANGE = 0.03
# Each asset's range takes two solves for each shift.
_MAX_RANGED_ASSETS = 15


@dataclass(frozen=True)
class Influence:
    """`move` is the share of the money that would change hands without the answer.

    `change` is the share by which the portfolio's volatility would then rise.
    """

    answer: Answered
    move: float | None
    shadow_price: float | None = None
    change: float = 0.0


@router.get("/sensitivity")
def sensitivity(
    request: Request, db: Database, settings: Config, record: Owned, step: StepQuery = None
) -> Response:
    state = load_state(db, record, step)
    release(db)
    deadline, asked = Deadline(settings.solve_seconds), sensitivity_request(state)
    if not state.reading.as_given:
        # One set of utilities stands for all the answers, and has no bounds to shift.
        asked.preference_shifts = []
        found = analyse(asked, time_limit=deadline.remaining / 2, with_binding=False)
        influences = _leave_one_out(state, found, deadline)
    else:
        if state.terms.utility_class.concave and len(state.scenarios.assets) <= _MAX_RANGED_ASSETS:
            asked.include = ["bounds"]
        found, answers = analyse(asked, time_limit=deadline.remaining), answer_behind(state)
        influences = [
            Influence(
                answers[each.index],
                each.without.turnover if each.without else None,
                each.shadow_price,
            )
            for each in found.binding
        ]
    context = {
        "here": session_path(record),
        "state": state,
        "terms": state.terms,
        "found": found,
        "influences": influences,
    }
    return page(request, "advisor/sensitivity.html", context)


def _leave_one_out(state: State, found: Sensitivity, deadline: Deadline) -> list[Influence]:
    """The largest change in risk first, since money moves freely between assets that are alike.

    If time runs out, `found` gets a note that says so.
    """
    influences, answers = [], state.answers_in_force
    ours = np.array(list(found.weights.values()))
    risk = max(volatility_of(state.scenarios, ours), 1e-4)
    try:
        for answer in answers:
            deadline.check()
            progress = state.progress.model_copy(update={"set_aside": [answer.id]})
            result = replace(state, progress=progress, include=()).solve(deadline.remaining)
            without = np.array(list(result.weights.values()))
            change = max(volatility_of(state.scenarios, without), 1e-4) / risk - 1
            influences.append(Influence(answer, turnover(ours, without), change=change))
    except OutOfTime:
        found.notes.append(f"Time ran out after {len(influences)} of {len(answers)} answers.")
    telling = (each for each in influences if abs(each.change) >= _MIN_CHANGE)
    return sorted(telling, key=lambda each: -abs(each.change))
