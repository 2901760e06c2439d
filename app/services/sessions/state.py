"""A session at one step, read from its log."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

from pydantic import BaseModel
from sqlalchemy import select

from app.contract.result import Result
from app.contract.session import Terms
from app.elicitation.questions import Answer, Choice, Question
from app.errors import NotFound
from app.markets.scenarios import Scenarios
from app.services.datasets import scenarios_of
from app.store.database import Db
from app.store.datasets import StoredDataset
from app.store.sessions import Entry, Step, StoredSession

# With fewer answers than this, the portfolio reflects ignorance more than it does the investor.
FEWEST_ANSWERS = 6


class Kind(StrEnum):
    """What an entry records. The values are stored."""

    START = "start"
    ANSWER = "answer"
    CHANGE = "change"
    WITHDRAW = "withdraw"
    # A withdrawal after which the same question is asked again.
    BACK = "back"
    # Going on in spite of a conflict.
    PROCEED = "proceed"
    FINISH = "finish"
    MORE = "more"
    SHAPE = "shape"
    CAPACITY = "capacity"
    RECOMPUTE = "recompute"
    # Answers copied from another session, solved on this one's data.
    REBASE = "rebase"


class Asked(BaseModel):
    """A question with its id. No id is used for two questions of one session."""

    id: int
    split: Question


class Progress(BaseModel):
    """Where the questionnaire stands. Answers are named by their questions' ids."""

    pending: Asked | None = None
    last_id: int = 0
    finished: bool = False
    set_aside: list[int] = []
    conflict: list[int] = []
    settledness: float = 0.0
    settled: bool = False


@dataclass(frozen=True)
class Answered:
    id: int
    answer: Answer
    entry: Entry

    @property
    def question(self) -> Question:
        return self.answer.question

    @property
    def choice(self) -> Choice:
        return self.answer.choice


@dataclass(frozen=True)
class State:
    record: StoredSession
    dataset: StoredDataset
    scenarios: Scenarios
    log: Sequence[Entry]
    terms: Terms
    progress: Progress
    result: Result | None = None
    failure: str | None = None

    @property
    def step(self) -> int:
        return len(self.log) - 1

    @cached_property
    def answers(self) -> list[Answered]:
        """Those that stand, skips included, in the order asked."""
        standing: dict[int, Answered] = {}
        for entry in self.log:
            if entry.question is None:
                continue
            answered = read_answer(entry)
            if entry.kind in (Kind.WITHDRAW, Kind.BACK):
                del standing[answered.id]
            else:
                standing[answered.id] = answered
        return list(standing.values())

    @property
    def replies(self) -> list[Answer]:
        return [each.answer for each in self.answers]

    @property
    def kept(self) -> list[Answered]:
        """The answers that shape the ambiguity set."""
        aside = self.progress.set_aside
        return [each for each in self.answers if each.choice != "skip" and each.id not in aside]

    @property
    def asked(self) -> int:
        """How many of `terms.questions` are used up."""
        return len(self.answers) + self.count(Kind.WITHDRAW)

    @property
    def provisional(self) -> bool:
        done = self.progress.finished or self.progress.settled
        return not done or len(self.kept) < FEWEST_ANSWERS

    @property
    def incomplete(self) -> bool:
        """Whether computing this step again could give more."""
        result = self.result
        if result is None or self.failure is not None:
            return True
        return result.status == "time_limit" or not (result.band and result.certainty_equivalent)

    def count(self, kind: Kind) -> int:
        return sum(entry.kind == kind for entry in self.log)

    def answer_to(self, question_id: int) -> Answered | None:
        return next((each for each in self.answers if each.id == question_id), None)

    def answers_to(self, question_ids: Iterable[int]) -> list[Answered]:
        wanted = set(question_ids)
        return [each for each in self.answers if each.id in wanted]


def read_answer(entry: Entry) -> Answered:
    """The answer that an entry gives, or the one that it withdraws."""
    asked = Asked.model_validate(entry.question)
    return Answered(asked.id, Answer(asked.split, entry.choice), entry)  # type: ignore[arg-type]


def load_state(db: Db, record: StoredSession, step: int | None = None) -> State:
    """The session as it stood at `step`, or as it stands now."""
    steps = select(Step).where(Step.session_id == record.id)
    if step is not None:
        steps = steps.where(Step.step == step)
    stored = db.scalar(steps.order_by(Step.step.desc()).limit(1))
    if stored is None:
        raise NotFound("This session has no such step, or it has just been deleted.")
    log = db.scalars(
        select(Entry)
        .where(Entry.session_id == record.id, Entry.step <= stored.step)
        .order_by(Entry.step)
    ).all()
    dataset = db.get_one(StoredDataset, record.dataset_id)
    terms = Terms.model_validate(stored.terms)
    return State(
        record,
        dataset,
        scenarios_of(db, dataset, terms.horizon_months),
        log,
        terms,
        Progress.model_validate(stored.progress),
        None if stored.result is None else Result.model_validate(stored.result),
        stored.failure,
    )


def previous_result(db: Db, state: State) -> Result | None:
    """The result of the step before."""
    stored = db.scalar(
        select(Step.result).where(Step.session_id == state.record.id, Step.step == state.step - 1)
    )
    return None if stored is None else Result.model_validate(stored)
