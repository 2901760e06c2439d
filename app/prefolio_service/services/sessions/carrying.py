"""What a review or a re-solve takes over from an earlier session, and how it says so."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

from sqlalchemy import select

from prefolio.elicitation import Kind, RequestedTerms, Terms, default_domain, with_shape
from prefolio.errors import InvalidInput
from prefolio.importing import listed, quoted
from prefolio.markets import Plan, Scenarios
from prefolio.problems import counted
from prefolio_service.contract.session import NewSession
from prefolio_service.services.portfolios.storage import portfolios_of
from prefolio_service.services.sessions.asset_map import AssetMap, by_asset, limited_assets
from prefolio_service.services.sessions.replay import step_versions
from prefolio_service.services.sessions.state import State, load_state
from prefolio_service.store.database import Db
from prefolio_service.store.datasets import StoredDataset
from prefolio_service.store.portfolios import StoredPortfolio
from prefolio_service.store.sessions import Step, StoredSession

_STALE = "Carried over from an earlier session, and not brought up to date."


@dataclass(frozen=True)
class Carry:
    """From `earlier` to the session on `dataset` that `request` asks for."""

    db: Db
    earlier: State
    dataset: StoredDataset
    request: NewSession

    @cached_property
    def asset_map(self) -> AssetMap:
        return AssetMap(self.dataset.assets, self.request.asset_map)

    def filled(self) -> NewSession:
        """The request, with its preset or else the earlier session for what it leaves out."""
        terms = self.earlier.terms
        # The recommended preset asks for an outlook, and the earlier one has the firm's figures.
        keeps_outlook = self.request.preset == "recommended" and terms.outlook is not None
        request = self.request.with_preset(dated=bool(self.dataset.dates) and not keeps_outlook)
        given = request.model_fields_set
        unmapped = self.asset_map.unmapped(limited_assets(terms.limits))
        if unmapped and "limits" not in given:
            raise InvalidInput(
                f"The earlier session has limits on {listed(map(quoted, unmapped))}, which "
                f"{quoted(self.dataset.name)} lacks. Say in `asset_map` which assets stand for "
                "each, or give new `limits`.",
                unmapped=unmapped,
            )
        moved = "currency" in given and self.request.currency != terms.currency
        if moved and terms.outlook and terms.outlook.hedged and "outlook" not in given:
            raise InvalidInput(
                f"The earlier session's outlook is hedged to {terms.currency}. Give a new "
                "`outlook` with the new `currency`."
            )
        settings = {name: getattr(terms, name) for name in RequestedTerms.model_fields}
        settings |= self._mapped() | {
            "label": self.earlier.record.label,
            "questions": questions_set(self.db, self.earlier),
            "domain": None,
        }
        reshaped = "shape" in given and request.shape != terms.shape
        if reshaped or terms.lipschitz == with_shape(terms, terms.shape).lipschitz:
            settings["lipschitz"] = None
        left_out = {name: value for name, value in settings.items() if name not in given}
        return request.model_copy(update=left_out)

    def domain(self, scenarios: Scenarios) -> list[float] | None:
        """The earlier domain, if it was chosen and not fitted, and covers the new scenarios."""
        first = _at_start(self.db, self.earlier)
        if first is None or tuple(first.terms.domain) == default_domain(first.scenarios):
            return None
        low, high = first.terms.domain
        covers = low <= scenarios.returns.min() and scenarios.returns.max() <= high
        return [low, high] if covers else None

    def notes(self, terms: Terms) -> list[str]:
        """What became of each of the earlier terms in the new `terms`."""
        before, mapped = self.earlier.terms, self._mapped()
        notes = [self.asset_map.in_words(old) for old in self.request.asset_map]
        for name, subject in (
            ("limits", "The limits were"),
            ("plan", "The plan was"),
            ("outlook", "The outlook was"),
        ):
            was, now = getattr(before, name), getattr(terms, name)
            if was is not None and now is None:
                notes.append(f"{subject} not carried over.")
            elif isinstance(was, Plan) and was != now == was.model_copy(
                update={"years": now.years}
            ):
                notes.append(f"{subject} carried over, with {counted(now.years, 'year')} to go.")
            elif was is not None:
                notes.append(f"{subject} {'carried over' if now == mapped[name] else 'changed'}.")
        if before.outlook and terms.outlook == mapped["outlook"] and terms.outlook:
            figures = [asset for each in by_asset(before.outlook).values() for asset in each]
            if lacking := self.asset_map.unmapped(figures):
                notes.append(
                    f"This market lacks {listed(map(quoted, lacking))}, so the outlook's figures "
                    "for that were left out."
                )
        if before.capacity_for_loss is not None:
            fate = "not carried over" if terms.capacity_for_loss is None else "carried over"
            notes.append(
                f"The client's own capacity for loss, {100 * before.capacity_for_loss:.3g}% of the "
                f"{'amount' if before.balance == before.amount else 'balance'}, was {fate}."
            )
        return notes

    def portfolios(self, session_id: str, terms: Terms) -> tuple[list[StoredPortfolio], list[str]]:
        """Copies of the compared portfolios, and what became of each."""
        copies, notes = [], []
        for old in portfolios_of(self.db, self.earlier.record):
            subject = f"The portfolio {quoted(old.name)} was"
            if lacking := self.asset_map.unmapped(old.weights):
                reason = f"this market lacks {listed(map(quoted, lacking))}"
                notes.append(f"{subject} not carried over: {reason}.")
            elif not self.asset_map.weights(old.weights):
                notes.append(f"{subject} not carried over: all its assets were left out.")
            else:
                copies.append(self._copy(old, session_id, terms))
                given = f"{old.created_at.day} {old.created_at:%b %Y}"
                notes.append(f"{subject} carried over, as given on {given}.")
        return copies, notes

    def _mapped(self) -> dict[str, Any]:
        terms = self.earlier.terms
        outlook = terms.outlook if self.dataset.dates else None
        return {
            "limits": self.asset_map.limits(terms.limits),
            "plan": terms.plan,
            "outlook": outlook and self.asset_map.outlook(outlook),
        }

    def _copy(self, old: StoredPortfolio, session_id: str, terms: Terms) -> StoredPortfolio:
        weights, amount, notes = old.weights, old.amount, list(old.notes)
        if moved := [name for name in weights if self.asset_map.targets(name) != [name]]:
            weights = self.asset_map.weights(weights)
            kept = math.fsum(weights.values())
            weights = {name: weight / kept for name, weight in weights.items()}
            amount = amount and amount * kept
            for name in moved:
                targets = listed(map(quoted, self.asset_map.targets(name)))
                fate = f"is counted as {targets}" if targets else "is left out"
                notes.append(f"{quoted(name)}, {old.weights[name]:.1%} of the whole, {fate}.")
        if amount and terms.currency != self.earlier.terms.currency:
            notes.append(
                f"Its value was in {self.earlier.terms.currency}, so only shares are kept."
            )
            amount = None
        if old.amount and _STALE not in notes:
            notes.append(_STALE)
        return StoredPortfolio(
            session_id=session_id,
            name=old.name,
            weights=weights,
            amount=amount,
            notes=notes,
            source_notes=old.source_notes,
            # Once assets have been matched anew, a position no longer says what to sell.
            positions=old.positions
            and [each | {"asset": None} if moved else each for each in old.positions],
            by_investor=old.by_investor,
            created_at=old.created_at,
        )


def questions_set(db: Db, state: State) -> int:
    """As at the start: finishing early and asking for more both change the number."""
    first = _at_start(db, state)
    return (first.terms if first else RequestedTerms()).questions


def predates_outlooks(db: Db, state: State) -> bool:
    """Whether the first release began it, with history's windows and literal answers for all."""
    if state.count(Kind.AMEND):
        return False
    first = select(Step.terms).filter_by(session_id=state.record.id).order_by(Step.step).limit(1)
    return "outlook" not in (db.scalar(first) or {})


def _at_start(db: Db, state: State) -> State | None:
    """None for a re-solved session whose original has been deleted."""
    record = state.record
    while record.origin_id and (origin := db.get(StoredSession, record.origin_id)):
        record = origin
    first = load_state(db, record, min(step_versions(db, record), default=0))
    return first if first.events[-1].kind == Kind.START else None


def without_capacity(terms: Terms) -> Terms:
    """The client's own capacity for loss no longer applies, and they are asked for it again."""
    if terms.capacity_for_loss is None:
        return terms
    return terms.model_copy(update={"capacity_for_loss": None, "capacity_asked": False})


@contextmanager
def offering_to_drop_capacity(terms: Terms) -> Iterator[None]:
    """An advisor cannot change the client's own figure, so a clash with it needs a way on."""
    try:
        yield
    except InvalidInput as error:
        own = {"place": "limits.capacity_for_loss", "limit": terms.capacity_for_loss}
        clash = cast(list[dict[str, object]], error.members.get("limits", []))
        if not any(own.items() <= each.items() for each in clash):
            raise
        raise InvalidInput(
            f"{error.detail} That capacity for loss is the client's own figure. Set keep_capacity "
            "to false to go on without it, and have them asked again.",
            **error.members,
            override="keep_capacity",
        ) from None
