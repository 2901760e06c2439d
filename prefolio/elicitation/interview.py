"""An interview held in Python, with no server or database."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Self, Unpack, get_args

from prefolio.elicitation import saving
from prefolio.elicitation.arguments import Market, PlanKeywords, TermsKeywords, setting_of
from prefolio.elicitation.loop import advance
from prefolio.elicitation.questions import MIN_ANSWERS, Answer, Choice, Question
from prefolio.elicitation.state import Event, InterviewState, Kind
from prefolio.elicitation.terms import MAX_QUESTIONS, PlanChange, RequestedTerms, Terms, terms_for
from prefolio.errors import InvalidInput
from prefolio.markets.bundled import as_history
from prefolio.markets.currencies import refuse_idle_hedge
from prefolio.markets.scenarios import Scenarios
from prefolio.problems.base import checked
from prefolio.problems.display import Display, Displayed, counted
from prefolio.problems.keywords import checked_seconds, spelt_out
from prefolio.problems.problem import Problem
from prefolio.problems.profile import Profile
from prefolio.problems.python_values import plain
from prefolio.problems.result import Result


class Interview(Displayed):
    """Asks one question after another, and solves the portfolio after each answer.

    With equal terms and answers, it gives the questions and results of a session of the service.

    Parameters
    ----------
    market
        A bundled market's id, a `History` or `Scenarios`. Scenarios bring their own horizon and
        outlook, which a preset leaves alone and a keyword must not contradict.
    preset
        "recommended" is guided questions, the error model and an outlook. "paper" is random
        splits, answers as given and history's windows. Any keyword that is given overrides it.
    scheme
        "guided" asks what matters most, and "random" is the paper's scheme.
    error_model
        "human" allows for mistakes, and "none" takes answers as given.
    outlook
        True, an `Outlook` or a dict of its fields looks ahead. False uses history's windows.
    amount, currency, horizon_months
        The money to be invested, and for how long.
    questions, seed
        The most to ask, and the seed of all that is random. A seed is drawn if left out.
    shape, domain, lipschitz
        What is assumed of the utility, as in a `Utility`.
    tolerance
        Extra room for every answer to be wrong. It widens the band and can move the mix, however
        answers are read.
    limits
        `Limits` on the portfolio.
    plan, needed_on_the_day
        A `Plan` that adds much to `amount` sets the sum to ask about, `terms.question_amount`.
        If the money must be there at its end, the loss is capped.
    time_limit
        In seconds, for each calculation.

    Examples
    --------
    >>> interview = prefolio.Interview("us-stocks-treasuries", preset="recommended", seed=1)
    >>> question = interview.next_question()
    >>> interview.answer("gamble" if question.probability > 0.75 else "sure")
    >>> interview.result().provisional
    True
    """

    @spelt_out(RequestedTerms)
    def __init__(
        self, market: Market, /, *, time_limit: float = 30.0, **terms: Unpack[TermsKeywords]
    ) -> None:
        scenarios, request = setting_of(market, terms)
        if not isinstance(market, Scenarios):
            refuse_idle_hedge(request.outlook, request.currency, as_history(market).currency)
        self._market, self._time_limit = _digest(market), checked_seconds(time_limit)
        self._state = InterviewState(scenarios=scenarios, terms=terms_for(request, scenarios))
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

    def undo(self) -> None:
        """Take back the last answer, so that its question is open again. It can be repeated."""
        if not self._state.answers:
            raise InvalidInput("There is no answer to undo.")
        last = self._state.answers[-1]
        self._take(Event(Kind.BACK, last.asked, last.choice))

    def ask_more(self, questions: int = 8) -> None:
        """Add questions. Careful answers to six or more can clear `doubtful`."""
        state, questions = self._state, plain(questions)
        so_far = max(state.terms.questions, state.questions_used)
        if type(questions) is not int or not 1 <= questions <= MAX_QUESTIONS - so_far:
            raise InvalidInput(
                f"questions: add a whole number, at least 1, for at most {MAX_QUESTIONS} in all."
            )
        terms = state.terms.model_copy(update={"questions": so_far + questions})
        self._take(Event(Kind.MORE, terms=terms))

    def change_plan(self, **changes: Unpack[PlanKeywords]) -> None:
        """Give a new `amount`, `plan` or `needed_on_the_day`. The answers stay."""
        change = checked(PlanChange, plain(dict(changes)))
        self._take(Event(Kind.AMEND, terms=self._state.amended(change.changes())))

    def result(self) -> Result:
        """The portfolio and the band that follow from the answers so far."""
        result = self._state.solved()
        return result.model_copy(update={"notes": self._cautions() + result.notes}, deep=True)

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
    def scenarios(self) -> Scenarios:
        return self._state.scenarios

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

    def to_json(self) -> str:
        """All that `from_json` needs to go on, the market's scenarios included."""
        return saving.saved(self._state, self._market)

    @classmethod
    def from_json(
        cls, text: str | bytes, market: Market | None = None, *, time_limit: float = 30.0
    ) -> Self:
        """The interview that `to_json` gave, with the same open question and the same result.

        Parameters
        ----------
        text
            If it is damaged or was edited, `InvalidInput` is raised.
        market
            It is not needed. If given, it is checked to be the one that the interview was on.
        time_limit
            In seconds, for each calculation.

        Examples
        --------
        >>> interview = prefolio.Interview("us-stocks-treasuries")
        >>> resumed = prefolio.Interview.from_json(interview.to_json())
        >>> resumed.next_question() == interview.next_question()
        True
        """
        interview = cls.__new__(cls)
        interview._time_limit = checked_seconds(time_limit)
        interview._state, interview._market = saving.resumed(text)
        own = (interview._market, _digest(interview.scenarios))
        if market is not None and _digest(market) not in own:
            raise InvalidInput(
                "market: the interview was saved on other data. Leave `market` out to go on with "
                "that, or carry the person over with `solve(returns=..., profile=...)`."
            )
        if interview._state.failure is not None:
            interview._take(Event(Kind.RECOMPUTE))
        return interview

    def save(self, path: str | PathLike[str]) -> None:
        """Write `to_json()` to a file. If that fails, an earlier file there is left whole."""
        saving.write(Path(path), self.to_json())

    @classmethod
    def load(
        cls, path: str | PathLike[str], market: Market | None = None, *, time_limit: float = 30.0
    ) -> Self:
        """As `from_json`, from a file that `save` wrote."""
        return cls.from_json(saving.read(Path(path)), market, time_limit=time_limit)

    def _take(self, event: Event) -> None:
        self._state = advance(self._state, event, self._time_limit)

    def _cautions(self) -> list[str]:
        state = self._state
        if not state.provisional:
            return []
        count, reason = len(state.answers_in_force), "more answers could still move it"
        if state.progress.doubtful:
            reason = "the answers look careless. `ask_more` gives another chance"
        elif count < MIN_ANSWERS:
            reason = f"it rests on {counted(count, 'answer')}, and needs at least {MIN_ANSWERS}"
        return [f"This is provisional, so do not act on it: {reason}."]

    def _display(self) -> Display:
        state = self._state
        pending, used = state.progress.pending, len(state.answers)
        title = f"Interview: {used} of {state.terms.questions} questions answered"
        asking = [f"Next: {pending.split}"] if pending else []
        if state.result is None or state.failure or not state.answers_in_force:
            return Display(title, notes=[*filter(None, [state.failure]), *asking])
        shown = self.result()._display()
        return replace(
            shown,
            title=f"{title}. {shown.title}",
            facts=[("Risk level", str(self.risk_level)), *shown.facts],
            notes=[*shown.notes, *asking],
        )


def _digest(market: Market) -> str:
    return saving.market_digest(market if isinstance(market, Scenarios) else as_history(market))
