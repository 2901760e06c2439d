"""An interview held in Python, with no server or database."""

from typing import Any, get_args

from prefolio.elicitation.loop import advance
from prefolio.elicitation.questions import Answer, Choice, Question
from prefolio.elicitation.state import Event, InterviewState, Kind
from prefolio.elicitation.terms import MAX_QUESTIONS, RequestedTerms, Terms, terms_for
from prefolio.errors import InvalidInput
from prefolio.markets.bundled import bundled_market
from prefolio.markets.history import History
from prefolio.markets.scenarios import Scenarios, build_scenarios
from prefolio.problems.problem import Problem
from prefolio.problems.profile import Profile
from prefolio.problems.result import Result


class Interview:
    """Asks one question after another, and solves the portfolio after each answer.

    `market` is a bundled market's id, a `History` or ready `Scenarios`. The `terms` are those of
    `POST /sessions`, such as `amount`, `questions`, `seed` and `limits`. With equal terms and
    answers, an interview and a session of the service give the same questions and results.
    """

    def __init__(
        self, market: str | History | Scenarios, /, *, time_limit: float = 30.0, **terms: Any
    ) -> None:
        request = RequestedTerms(**terms)
        if isinstance(market, str):
            market = bundled_market(market)
        if isinstance(market, History):
            request = request.with_preset(dated=market.dates is not None)
            market = build_scenarios(market, request.horizon_months, request.outlook)
        if not isinstance(market, Scenarios):
            raise InvalidInput(
                "The market must be a bundled market's id, a History or Scenarios. "
                "`read_history` makes a History from a file or a DataFrame."
            )
        self._time_limit = time_limit
        self._state = InterviewState(scenarios=market, terms=terms_for(request, market))
        self._take(Event(Kind.START))

    def next_question(self) -> Question | None:
        """The open question, which stays the same until it is answered. None once finished."""
        pending = self._state.progress.pending
        if pending is None and not self._state.progress.finished:
            self._state.solved()
        return pending.split if pending else None

    def answer(self, choice: Choice) -> None:
        """Answer the open question. Taken as given, the fewest are set aside if they conflict."""
        if choice not in get_args(Choice):
            raise InvalidInput(f"choice: {choice!r} is not one of {', '.join(get_args(Choice))}.")
        if self._state.progress.pending is None:
            raise InvalidInput("No question is open: the interview is finished.")
        self._take(Event(Kind.ANSWER, self._state.progress.pending, choice))

    def ask_more(self, questions: int = 8) -> None:
        """Add questions. Careful answers to six or more can clear `doubtful`."""
        state = self._state
        total = max(state.terms.questions, state.questions_used) + questions
        if not (isinstance(questions, int) and questions >= 1 and total <= MAX_QUESTIONS):
            raise InvalidInput(
                f"questions: add a whole number, at least 1, for at most {MAX_QUESTIONS} in all."
            )
        self._take(Event(Kind.MORE, terms=state.terms.model_copy(update={"questions": total})))

    def result(self) -> Result:
        """The portfolio and the band that follow from the answers so far."""
        return self._state.solved()

    def problem(self) -> Problem:
        """The Problem that `solve` turns into this result's weights and value."""
        return self._state.problem()

    def profile(self) -> Profile:
        """The person apart from this market, to solve or judge portfolios for on any data."""
        return self._state.profile()

    @property
    def risk_level(self) -> int | None:
        """The result's, where 0 is cash and 100 a broad stock market. None before any answer."""
        return self._state.risk_level

    @property
    def answers(self) -> list[Answer]:
        return [Answer(each.question, each.choice) for each in self._state.answers]

    @property
    def terms(self) -> Terms:
        return self._state.terms

    @property
    def provisional(self) -> bool:
        """True while the result should not be acted on."""
        return self._state.provisional

    @property
    def doubtful(self) -> bool:
        """True if, under `error_model="human"`, the answers look careless. See `ask_more`."""
        return self._state.progress.doubtful

    def _take(self, event: Event) -> None:
        self._state = advance(self._state, event, self._time_limit)
