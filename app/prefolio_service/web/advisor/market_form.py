"""The part of a form that depends on the market: limits, outlook, and matching old assets to new.

Inviting, reviewing, amending and re-solving all use it. What was typed for an asset that the chosen
market lacks stays on the form until the advisor says what stands for that asset.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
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
    currency_warning,
    outlook_refusal,
)
from prefolio_service.services.markets.datasets import history_of, list_datasets
from prefolio_service.services.markets.funds import fees_for
from prefolio_service.services.markets.outlooks import has_figures, keep_outlook, kept_outlook
from prefolio_service.services.portfolios.storage import portfolios_of
from prefolio_service.services.sessions.asset_map import AssetMap
from prefolio_service.services.sessions.state import State
from prefolio_service.store.accounts import Advisor
from prefolio_service.store.base import now
from prefolio_service.store.database import Db
from prefolio_service.store.datasets import StoredDataset
from prefolio_service.web.advisor.limits_form import GroupFields, LimitsForm, percent_text
from prefolio_service.web.advisor.outlook_form import OutlookForm
from prefolio_service.web.session_form import CHOICES, market_options

ADVISORS_CHOICES: dict[str, Any] = CHOICES | {
    "flows": [("add", "The client adds"), ("take", "The client takes out")]
}

_LEAVE_OUT = ""


async def _posted(request: Request) -> FormData:
    # Four fields for each asset of the largest market, and room for its groups and matches.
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
    scenarios: str = "outlook"
    limits: LimitsForm = field(default_factory=LimitsForm)
    outlook: OutlookForm = field(default_factory=OutlookForm)
    matches: dict[str, list[str]] = field(default_factory=dict)
    keep_capacity: bool = True
    keep_figures: bool = False
    fault: str = ""
    # The part that was just redrawn, and so must stay unfolded.
    redrawn: str = ""

    @classmethod
    def fresh(cls, db: Db, advisor: Advisor, dataset_id: str, earlier: State | None) -> Self:
        """With the earlier session's terms, or else the firm's kept figures."""
        markets = list_datasets(db, advisor)
        dataset = next((each for each in markets if each.id == dataset_id), markets[0])
        form = cls(db, advisor, markets, dataset, earlier)
        if dataset.id != dataset_id:
            form = replace(form, fault="That market is not one of yours. Choose another.")
        outlook = earlier and earlier.terms.outlook
        return replace(
            form,
            scenarios="history" if earlier and not outlook else "outlook",
            limits=LimitsForm.of(earlier.terms.limits if earlier else None),
            outlook=OutlookForm.of(outlook or form.kept),
        )

    @classmethod
    def read(
        cls, db: Db, advisor: Advisor, dataset_id: str, earlier: State | None, data: FormData
    ) -> Self:
        form = cls.fresh(db, advisor, dataset_id, earlier)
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
        # One market's kept figures give way to another's. Figures that were typed stay.
        if redrawn == "outlook" or outlook == OutlookForm.of(shown.kept):
            outlook = OutlookForm.of(form.kept)
        return replace(
            form,
            scenarios=str(data.get("scenarios", form.scenarios)),
            limits=LimitsForm.read(data),
            outlook=outlook,
            matches={
                name.removeprefix("match:"): list(map(str, data.getlist(name)))
                for name in data
                if name.startswith("match:")
            },
            keep_capacity="drop_capacity" not in data,
            keep_figures="keep_figures" in data,
            redrawn=redrawn,
        )

    def looking_ahead(self) -> Self:
        return replace(self, scenarios="outlook")

    @property
    def newest_version(self) -> StoredDataset:
        later = {each.previous_id: each for each in reversed(self.markets)}
        dataset = self.dataset
        while dataset.id in later:
            dataset = later[dataset.id]
        return dataset

    @cached_property
    def kept(self) -> Outlook | None:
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
    def looks_ahead(self) -> bool:
        return self.scenarios == "outlook" and isinstance(self.estimates, Assumptions)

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
        return {
            "dataset": self.dataset.id,
            "limits": asset_map.limits(self.limits.document()),
            "outlook": asset_map.outlook(self._dated_outlook()) if self.looks_ahead else None,
            "previous": self.earlier and self.earlier.record.id,
            "asset_map": asset_map.chosen if self.earlier else {},
            "keep_capacity": self.keep_capacity,
        }

    def keep(self, outlook: Outlook | None) -> None:
        """Once the session is stored: keep its figures for later invitations, if that was asked."""
        if self.keep_figures and outlook is not None:
            keep_outlook(self.db, self.advisor, self.dataset, outlook)

    def context(self) -> dict[str, object]:
        return {
            "market": self,
            "market_options": market_options(self.markets),
            "groups": [*self.limits.groups, GroupFields()],
            "estimates": self.estimates,
            "currency_warning": currency_warning,
            "own_figures": self.outlook != OutlookForm.of(self.kept),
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

    def _dated_outlook(self) -> Outlook:
        """Figures that were changed under their old date, or have none, get today's."""
        outlook = self.outlook.document()
        if not has_figures(outlook):
            return Outlook()
        sources = [
            each for each in (self.kept, self.earlier and self.earlier.terms.outlook) if each
        ]
        if self.outlook in map(OutlookForm.of, sources):
            return outlook
        if outlook.dated in (None, *(each.dated for each in sources)):
            outlook.dated = now().date()
        return outlook
