"""From a broker's positions to a portfolio of the market's assets."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from sqlalchemy import delete

from prefolio.errors import InvalidInput
from prefolio.importing import Holdings, Position, listed, quoted
from prefolio.markets import History, assets_of_kind, kinds_of
from prefolio.problems import checked, unknown_asset
from prefolio_service.contract.portfolios import Fund, HeldPosition, NewPortfolio, NewPosition
from prefolio_service.services.holdings.symbols import (
    MAX_REMEMBERED,
    memory_of,
    remember,
    remembered,
    symbol_key,
)
from prefolio_service.services.markets.datasets import history_of
from prefolio_service.services.markets.funds import funds_of
from prefolio_service.services.portfolios.companies import is_company
from prefolio_service.services.portfolios.storage import (
    assets_of,
    keep_portfolio,
    lock_session,
    unsaved_portfolio,
)
from prefolio_service.services.portfolios.tickers import asset_of_fund, asset_of_ticker
from prefolio_service.store.database import Db
from prefolio_service.store.datasets import StoredDataset
from prefolio_service.store.portfolios import HoldingsUpload, StoredPortfolio
from prefolio_service.store.sessions import StoredSession

# How many positions can be matched one by one. The others share one choice.
MAX_LISTED = 200
_MAX_NAMED = 25

Basis = Literal["name", "memory", "fund", "cash"]


@dataclass(frozen=True)
class Match:
    """`basis` is why `asset` is proposed, or None if nothing is. No `asset` means leaving out."""

    number: int
    position: Position
    asset: str | None = None
    basis: Basis | None = None


def propose(
    holdings: Holdings,
    history: History,
    memory: Mapping[str, str | None],
    funds: Mapping[str, Fund],
) -> tuple[list[Match], list[Match]]:
    """The positions to list, in the file's order, and those that are too many to list."""
    assets, cash = history.assets, assets_of_kind(history, "cash")
    named = _by_name(assets)

    def match(number: int, position: Position) -> Match:
        key = symbol_key(position.symbol)
        own = named.get(key) or named.get(symbol_key(position.description))
        # A newer version of the data may have dropped the asset, or gained the symbol itself.
        if key in memory and memory[key] != own and memory[key] in assets:
            return Match(number, position, memory[key], "memory")
        if own:
            return Match(number, position, own, "name")
        if key in memory and memory[key] is None:
            return Match(number, position, None, "memory")
        offered = asset_of_fund(position.symbol, position.description, funds)
        if alike := offered or asset_of_ticker(position.symbol, assets):
            return Match(number, position, alike, "fund")
        if position.is_cash and len(cash) == 1:
            return Match(number, position, cash[0], "cash")
        return Match(number, position)

    def urgency(each: Match) -> tuple[bool, bool, float]:
        return each.position.share > 0, each.basis == "name", -abs(each.position.share)

    matches = sorted((match(*each) for each in enumerate(holdings.positions)), key=urgency)
    return sorted(matches[:MAX_LISTED], key=lambda each: each.number), matches[MAX_LISTED:]


def proposals_for(
    db: Db, record: StoredSession, by_investor: bool, holdings: Holdings
) -> tuple[list[Match], list[Match]]:
    symbols = (each.symbol for each in holdings.positions)
    memory = remembered(db, memory_of(db, record, by_investor), symbols)
    history = history_of(db, db.get_one(StoredDataset, record.dataset_id))
    return propose(holdings, history, memory, funds_of(db, record))


def save_holdings(
    db: Db,
    record: StoredSession,
    upload: HoldingsUpload,
    holdings: Holdings,
    name: str,
    chosen: Sequence[str | None],
    currency: str,
) -> StoredPortfolio:
    """`chosen` has each position's asset, or None to leave it out. The upload is erased.

    Of a file that is not in the session's `currency`, only the shares are kept.
    """
    portfolio = _portfolio(db, record, upload.by_investor, holdings, name, chosen, currency)
    # With the upload's id, a form that is sent twice can find what it saved.
    portfolio.id = upload.id
    lock_session(db, record)
    remember(db, memory_of(db, record, upload.by_investor), _worth_remembering(holdings, chosen))
    db.execute(delete(HoldingsUpload).where(HoldingsUpload.id == upload.id))
    return keep_portfolio(db, record, portfolio)


def add_positions(
    db: Db, record: StoredSession, name: str, given: Sequence[NewPosition], currency: str
) -> StoredPortfolio:
    """For positions that have been matched elsewhere. Their symbols are not remembered."""
    total, assets = math.fsum(each.value for each in given), assets_of(db, record)
    for place, each in enumerate(given):
        if each.asset is not None and each.asset not in assets:
            raise InvalidInput(f"positions[{place}].asset: {unknown_asset(each.asset, assets)}.")
    held = (Position(p.symbol, p.description, p.value, p.value / total, False) for p in given)
    holdings, chosen = Holdings(name, tuple(held), ()), [each.asset for each in given]
    portfolio = _portfolio(db, record, False, holdings, name, chosen, currency)
    for stored, each in zip(portfolio.positions or (), given, strict=True):
        stored["company"] = stored["company"] if each.company is None else each.company
    return keep_portfolio(db, record, portfolio)


def _portfolio(
    db: Db,
    record: StoredSession,
    by_investor: bool,
    holdings: Holdings,
    name: str,
    chosen: Sequence[str | None],
    currency: str,
) -> StoredPortfolio:
    written_in = holdings.currency or currency
    groups: dict[str | None, list[Position]] = {}
    for position, asset in zip(holdings.positions, chosen, strict=True):
        groups.setdefault(asset, []).append(position)
    counted = {asset: group for asset, group in groups.items() if asset is not None}
    sizes = {asset: _net(asset, group) for asset, group in counted.items()}
    if not (total := math.fsum(sizes.values())):
        raise InvalidInput("Nothing is left to judge. Match at least one position to an asset.")
    fields: dict[str, object] = {"name": name, "amounts": sizes}
    if holdings.total is None or written_in != currency:
        fields = {"name": name, "weights": {asset: size / total for asset, size in sizes.items()}}
    portfolio = unsaved_portfolio(db, record, checked(NewPortfolio, fields), by_investor)
    portfolio.positions = [each.model_dump() for each in _held(db, record, holdings, chosen)]
    portfolio.notes = _caveats(groups, written_in)
    if holdings.total is not None and written_in != currency:
        portfolio.notes.append(
            f"Its values are in {written_in}, so only its shares are used. Trades are for the "
            f"session’s amount, in {currency}."
        )
    portfolio.source_notes = [
        f"Counted as {asset}: {_named(group, written_in)}." for asset, group in counted.items()
    ] + list(holdings.notes)
    return portfolio


def _held(
    db: Db, record: StoredSession, holdings: Holdings, chosen: Sequence[str | None]
) -> Iterator[HeldPosition]:
    kinds = kinds_of(history_of(db, db.get_one(StoredDataset, record.dataset_id)))
    funds = funds_of(db, record)
    for each, asset in zip(holdings.positions, chosen, strict=True):
        symbol, description = each.symbol, each.description
        # Under an asset's own name, being stocks says nothing of being one company.
        kind = kinds.get(asset) if asset and symbol_key(asset) != symbol_key(symbol) else None
        pooled = each.is_cash or asset_of_fund(symbol, description, funds)
        company = not pooled and is_company(symbol, description, kind)
        yield HeldPosition(
            symbol=symbol, description=description, share=each.share, asset=asset, company=company
        )


def _by_name(assets: Sequence[str]) -> dict[str, str]:
    """Assets whose names differ only in case are left for the user to tell apart."""
    keys = [symbol_key(asset) for asset in assets]
    return {key: asset for key, asset in zip(keys, assets, strict=True) if keys.count(key) == 1}


def _size(position: Position) -> float:
    return position.share if position.value is None else position.value


def _net(asset: str, positions: Sequence[Position]) -> float:
    """A debt or a short sale is set against what is held of the same asset."""
    sizes = [_size(position) for position in positions]
    net = math.fsum(sizes)
    if abs(net) <= 1e-12 * max(sizes):
        return 0.0
    if net < 0:
        owed = listed(quoted(each.symbol) for each in positions if each.share < 0)
        raise InvalidInput(
            f"With {owed}, less than nothing is held of {asset}. Prefolio cannot judge borrowing "
            "or short selling. Match it to an asset of which more is held, or leave it out."
        )
    return net


def _caveats(groups: Mapping[str | None, Sequence[Position]], currency: str) -> list[str]:
    left_out = groups.get(None, [])
    notes = []
    if held := [each for each in left_out if each.share > 0]:
        share = math.fsum(each.share for each in held)
        notes.append(f"Left out, {share:.1%} of the whole: {_named(held, currency)}.")
    if owed := [each for each in left_out if each.share < 0]:
        notes.append(
            f"Debts or short sales left out: {_named(owed, currency)}. The real portfolio can lose "
            "more than is shown here."
        )
    for asset, group in groups.items():
        if asset is not None and (owed := [each for each in group if each.share < 0]):
            notes.append(f"Set against what is held of {asset}: {_named(owed, currency)}.")
    return notes


def _named(positions: Sequence[Position], currency: str) -> str:
    """The largest first, each with its value."""

    def worth(some: Sequence[Position]) -> str:
        size = math.fsum(map(_size, some))
        words = f"{size:.1%}" if some[0].value is None else f"{size:,.2f} {currency}"
        return words.replace("-", "−")

    ordered = sorted(positions, key=lambda each: -abs(each.share))
    words = [f"{each.symbol} ({worth([each])})" for each in ordered[:_MAX_NAMED]]
    if rest := ordered[_MAX_NAMED:]:
        words.append(f"and {len(rest):,} more ({worth(rest)})")
    return ", ".join(words)


def _worth_remembering(holdings: Holdings, chosen: Sequence[str | None]) -> dict[str, str | None]:
    """Leaving out a short sale says nothing of the next client, who may own that symbol."""
    pairs = sorted(zip(holdings.positions, chosen, strict=True), key=lambda pair: -pair[0].share)
    return {
        position.symbol: asset
        for position, asset in pairs[:MAX_REMEMBERED]
        if asset is not None or position.share > 0
    }
