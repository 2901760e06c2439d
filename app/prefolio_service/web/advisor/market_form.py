"""The part of a form that depends on the market: limits, outlook, and matching old assets to new.

Inviting, reviewing, amending and re-solving all use it. What was typed for an asset that the chosen
market lacks stays on the form until the advisor says what stands for that asset.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import timedelta
from functools import cached_property
from typing import Annotated, Any, Self

from fastapi import Depends, Request
from starlette.datastructures import FormData

from prefolio.errors import InvalidInput
from prefolio.importing import listed, quoted
from prefolio.markets import (
    Assumptions,
    Outlook,
    assumptions_for,
    currency_name,
    currency_warning,
    outlook_refusal,
)
from prefolio_service.errors import Stale
from prefolio_service.reports.advisor.facts import kept_figure_facts
from prefolio_service.reports.common.hedging import asset_name
from prefolio_service.services.markets.datasets import details_of, history_of, list_datasets
from prefolio_service.services.markets.funds import fees_for
from prefolio_service.services.markets.outlooks import (
    assumptions_with,
    has_figures,
    keep_outlook,
    kept_outlook,
)
from prefolio_service.services.portfolios.storage import portfolios_of
from prefolio_service.services.seen import UNCHECKED, Seen, stamp_of
from prefolio_service.services.sessions.asset_map import AssetMap
from prefolio_service.services.sessions.state import State
from prefolio_service.store.accounts import Advisor
from prefolio_service.store.base import now
from prefolio_service.store.database import Db
from prefolio_service.store.datasets import StoredDataset
from prefolio_service.web.advisor.limits_form import GroupFields, LimitsForm
from prefolio_service.web.advisor.outlook_form import OutlookForm
from prefolio_service.web.hedge_form import HedgeForm, without_hedge
from prefolio_service.web.percentages import FEES, percent_text, typed_percent
from prefolio_service.web.session_form import CHOICES, market_options

ADVISORS_CHOICES: dict[str, Any] = CHOICES | {"flows": [("add", "Add"), ("take", "Take out")]}

_LEAVE_OUT = ""
_KINDS = [("stocks", "Stocks"), ("bonds", "Bonds"), ("cash", "Cash"), ("other", "Other")]
# Within this time, sending the same rates again is no new confirmation of them.
_SAME_SITTING = timedelta(days=30)


async def _posted(request: Request) -> FormData:
    # Six fields for each asset of the largest market, and room for its groups and matches.
    return await request.form(max_fields=20_000, max_files=0)


Posted = Annotated[FormData, Depends(_posted)]


@dataclass(frozen=True)
class MarketForm:
    """`earlier` is the session that the form starts from. `fault` forbids storing it as it came."""

    db: Db
    advisor: Advisor
    markets: Sequence[StoredDataset]
    dataset: StoredDataset
    earlier: State | None
    currency: str
    hedge: HedgeForm = field(default_factory=HedgeForm)
    scenarios: str = "outlook"
    limits: LimitsForm = field(default_factory=LimitsForm)
    outlook: OutlookForm = field(default_factory=OutlookForm)
    # This client's, and so never kept with the firm's figures. Empty for the advisor's usual.
    advisor_fee: str = ""
    matches: dict[str, list[str]] = field(default_factory=dict)
    keep_capacity: bool = True
    keep_figures: bool = False
    kept_seen: Seen = UNCHECKED
    fault: str = ""
    # The part that was just redrawn, and so must stay unfolded.
    redrawn: str = ""

    @classmethod
    def fresh(cls, db: Db, advisor: Advisor, dataset_id: str, earlier: State | None) -> Self:
        """With the earlier session's terms, or else the firm's kept figures."""
        markets = list_datasets(db, advisor)
        dataset = next((each for each in markets if each.id == dataset_id), markets[0])
        currency = earlier.terms.currency if earlier else dataset.currency or "USD"
        form = cls(db, advisor, markets, dataset, earlier, currency)
        if dataset.id != dataset_id:
            form = replace(form, fault="That market is not one of yours. Choose another.")
        outlook = earlier and without_hedge(earlier.terms)
        return replace(
            form,
            scenarios="history" if earlier and not outlook else "outlook",
            hedge=HedgeForm.of(earlier.terms) if earlier else form.hedge,
            limits=LimitsForm.of(earlier.terms.limits if earlier else None),
            outlook=OutlookForm.of(outlook or form.kept),
            kept_seen=form.seen_as(stamp_of(kept_figure_facts(form.kept))),
            advisor_fee=percent_text(outlook.advisor_fee if outlook else None),
        )

    @classmethod
    def read(
        cls, db: Db, advisor: Advisor, dataset_id: str, earlier: State | None, data: FormData
    ) -> Self:
        form = cls.fresh(db, advisor, dataset_id, earlier)
        currency = str(data.get("currency", form.currency)).strip()
        form = replace(form, currency=currency, hedge=HedgeForm.read(data))
        if "shown" not in data or "capacity" not in data:
            if "dataset" in data or earlier:
                lost = (
                    "The limits and the outlook were missing from the form, so nothing was saved."
                )
                limits = LimitsForm.read(data) if "capacity" in data else form.limits
                return replace(form, limits=limits, fault=f"{lost} Check them, and send it again.")
            # No page sends this: a program that names no market has no section to lose.
            return replace(form, limits=LimitsForm.read(data), scenarios="history")
        shown = form
        if data["shown"] != dataset_id:
            shown = cls.fresh(db, advisor, str(data["shown"]), earlier)
            moved = "The limits on the form were for another market, so nothing was saved."
            form = replace(form, fault=form.fault or f"{moved} Check them, and send it again.")
        outlook = OutlookForm.read(data, shown.fund_fees)
        redrawn = str(data.get("refresh", ""))
        if shown is form and redrawn != "outlook":
            form = replace(form, kept_seen=form.seen_as(str(data.get("kept_seen", ""))))
        # One market's kept figures give way to another's. Figures that were typed stay.
        if redrawn == "outlook" or outlook == OutlookForm.of(shown.kept):
            outlook = OutlookForm.of(form.kept)
        return replace(
            form,
            scenarios=str(data.get("scenarios", form.scenarios)),
            limits=LimitsForm.read(data),
            outlook=outlook,
            advisor_fee=str(data.get("advisor_fee", form.advisor_fee)).strip(),
            matches={
                name.removeprefix("match:"): list(map(str, data.getlist(name)))
                for name in data
                if name.startswith("match:")
            },
            keep_capacity="drop_capacity" not in data,
            keep_figures="keep_figures" in data,
            redrawn=redrawn,
        )

    def seen_as(self, stamp: str) -> Seen:
        return Seen(stamp, lambda: kept_figure_facts(self._kept_now()))

    def looking_ahead(self) -> Self:
        return replace(self, scenarios="outlook")

    def as_hedged_before(self) -> Self:
        """An earlier session without a hedge gets none, unless the advisor asks for one."""
        return replace(self, hedge=replace(self.hedge, wanted=bool(self.hedge.currency)))

    @property
    def newest_version(self) -> StoredDataset:
        later = {each.previous_id: each for each in reversed(self.markets)}
        dataset = self.dataset
        while dataset.id in later:
            dataset = later[dataset.id]
        return dataset

    @cached_property
    def kept(self) -> Outlook | None:
        return self._kept_now()

    def _kept_now(self) -> Outlook | None:
        kept = kept_outlook(self.db, self.advisor, self.dataset)
        return kept and AssetMap(self.dataset.assets, {}).outlook(kept)

    @cached_property
    def fund_fees(self) -> dict[str, float]:
        return fees_for(self.db, self.advisor.id, self.dataset)

    @cached_property
    def estimates(self) -> Assumptions | str:
        """What an outlook would assume if left to itself, or why this market can have none."""
        history = history_of(self.db, self.dataset)
        return outlook_refusal(history) or assumptions_for(history, Outlook())

    @property
    def with_kept_figures(self) -> Assumptions | None:
        """None if there can be no outlook, or the figures no longer fit the market."""
        with suppress(InvalidInput):
            return assumptions_with(self.db, self.dataset, self.kept or Outlook())
        return None

    @property
    def can_hedge(self) -> bool:
        foreign = self.dataset.currency not in (None, self.currency)
        return foreign and isinstance(self.estimates, Assumptions) and bool(self.estimates.cash)

    @property
    def looks_ahead(self) -> bool:
        return self.scenarios == "outlook" and isinstance(self.estimates, Assumptions)

    def name_of(self, asset: str) -> str:
        """As the earlier session's pages give it, while the form keeps that session's hedge."""
        terms = self.earlier and self.earlier.terms
        kept = self.can_hedge and self.hedge.wanted and self.looks_ahead
        same = terms and kept and terms.currency == self.currency
        return asset_name(asset, terms) if terms and same else asset

    @cached_property
    def strays(self) -> dict[str, list[str]]:
        """For each asset that this market lacks, what refers to it."""
        users = [("a limit", self.limits.named_assets)]
        if self.looks_ahead:
            users.append(("the outlook", self.outlook.named_assets))
        for each in portfolios_of(self.db, self.earlier.record) if self.earlier else ():
            users.append((f"the portfolio {quoted(each.name)}", list(each.weights)))
        strays: dict[str, list[str]] = {}
        for user, assets in users:
            for asset in AssetMap(self.dataset.assets, {}).unmapped(assets):
                strays.setdefault(asset, []).append(user)
        return strays

    def fields(self) -> dict[str, Any]:
        """Those of a `NewSession`, in this market's assets."""
        if self.fault:
            raise InvalidInput(self.fault)
        asset_map = self._asset_map()
        if self.keep_figures and self.looks_ahead:
            self.kept_seen.check(surviving=kept_figure_facts(self.figures()))
        return {
            "dataset": self.dataset.id,
            "limits": asset_map.limits(self.limits.document()),
            "outlook": self._hedged(self._with_own_fee()) if self.looks_ahead else None,
            "previous": self.earlier and self.earlier.record.id,
            "asset_map": asset_map.chosen if self.earlier else {},
            "keep_capacity": self.keep_capacity,
        }

    def figures(self) -> Outlook:
        """The outlook as typed, in this market's assets and currency."""
        return self._asset_map().outlook(self._dated_outlook())

    def _with_own_fee(self) -> Outlook:
        fee = typed_percent("Your fee", self.advisor_fee, FEES)
        return self.figures().model_copy(update={"advisor_fee": fee})

    def keep(self) -> None:
        """Once the session is stored: keep its figures for later invitations, if that was asked."""
        if self.keep_figures and self.looks_ahead:
            # `fields` found no newer ones. Any that were kept during the solve stay.
            with suppress(Stale):
                keep_outlook(self.db, self.advisor, self.dataset, self.figures(), self.kept_seen)

    def context(self) -> dict[str, object]:
        return {
            "market": self,
            "market_options": market_options(self.markets),
            "groups": [*self.limits.groups, GroupFields()],
            "estimates": self.estimates,
            "currency_name": currency_name,
            "currency_warning": currency_warning,
            "own_figures": self.outlook != OutlookForm.of(self.kept),
            "hedge": self.hedge.shown_for(self.currency) if self.can_hedge else None,
            "details": {each.name: each for each in details_of(self.dataset)},
            "kinds": _KINDS,
            "zip": zip,
            "percent_text": percent_text,
        }

    def _asset_map(self) -> AssetMap:
        chosen = {asset: self.matches.get(asset, []) for asset in self.strays}
        if unmatched := [asset for asset, names in chosen.items() if not names]:
            raise InvalidInput(
                f"This market lacks {listed(map(quoted, unmatched))}. Under “Match the assets”, "
                "say what stands for each, or leave it out."
            )
        for asset, names in chosen.items():
            if _LEAVE_OUT in names and len(names) > 1:
                raise InvalidInput(f"{asset}: tick what stands for it or leave it out, not both.")
        kept = {asset: [name for name in names if name] for asset, names in chosen.items()}
        return AssetMap(self.dataset.assets, kept)

    def _hedged(self, outlook: Outlook) -> Outlook:
        if not (self.can_hedge and self.hedge.wanted):
            return outlook
        assert isinstance(self.estimates, Assumptions)
        cash, rate = outlook.cash or self.estimates.cash or "", self.estimates.cash_rate
        hedged = self.hedge.applied(outlook, self.currency, cash, rate)
        if has_figures(outlook):
            return hedged
        before, today = self.earlier and self.earlier.terms.outlook, now().date()
        if before and today - (before.dated or today) < _SAME_SITTING:
            hedged.dated = before.dated
        return hedged if hedged == before else hedged.model_copy(update={"dated": today})

    def _dated_outlook(self) -> Outlook:
        """Figures that were changed under their old date, or have none, get today's."""
        outlook = self.outlook.document()
        if not has_figures(outlook):
            return Outlook()
        sources = [
            each for each in (self.kept, self.earlier and without_hedge(self.earlier.terms)) if each
        ]
        if self.outlook in map(OutlookForm.of, sources):
            return outlook
        if outlook.dated in (None, *(each.dated for each in sources)):
            outlook.dated = now().date()
        return outlook
