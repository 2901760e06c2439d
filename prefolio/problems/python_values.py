"""Arrays, tuples and data frames as the lists and dicts that documents hold.

Frames are known by their methods, so any of pandas, Polars and their like will do.
"""

from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel

from prefolio.errors import InvalidInput


def plain(value: Any) -> Any:
    if type(value) in (str, float) or isinstance(value, BaseModel):
        return value
    if isinstance(value, Mapping):
        return {plain(key): plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple | range):
        return [each if type(each) is float else plain(each) for each in value]
    if is_frame(value):
        value = _undated(value).to_numpy()
    if hasattr(value, "tolist"):
        return value.tolist()
    return value.to_list() if hasattr(value, "to_list") else value


def with_scenarios_unpacked(fields: dict[str, Any]) -> dict[str, Any]:
    """`Scenarios` in place of `returns` bring their assets and probabilities."""
    given: Any = fields.get("returns")
    if hasattr(given, "periods_a_year"):
        raise InvalidInput("returns: is a History. `build_scenarios` makes Scenarios of it.")
    if not hasattr(given, "horizon_months") or is_frame(given):
        return fields
    named = {"assets": given.assets, "probabilities": given.probabilities}
    named |= {name: fields[name] for name in named if fields.get(name) is not None}
    returns = given.returns
    if isinstance(assets := plain(named["assets"]), list) and assets != list(given.assets):
        returns = returns[:, _places(assets, list(given.assets), "returns")]
    return fields | named | {"returns": returns}


def is_frame(value: object) -> bool:
    return hasattr(value, "columns") and hasattr(value, "to_numpy")


def column_names(frame: Any) -> list[str]:
    return [str(name) for name in _undated(frame).columns]


def _undated(frame: Any) -> Any:
    """Polars has no index, so its frames keep in a column the dates that pandas keeps there."""
    if not hasattr(frame, "write_csv"):
        return frame
    return frame.drop([name for name, kind in frame.schema.items() if kind.is_temporal()])


def in_order_of(assets: list[str], table: Any, place: str) -> Any:
    """A frame's columns are matched to the assets by name, never by position."""
    if not is_frame(table) or (names := column_names(table)) == assets:
        return table
    return _undated(table).to_numpy()[:, _places(assets, names, place)]


def _places(assets: list[str], names: list[str], place: str) -> list[int]:
    if sorted(names) != sorted(map(str, assets)):
        raise InvalidInput(
            f"{place}: its columns are {', '.join(names)}, which are not the assets. Rename them, "
            "or leave `assets` out."
        )
    return [names.index(str(name)) for name in assets]


def by_asset(assets: list[str], shares: Any, place: str) -> Any:
    """Shares as a dict, from a dict, a Series or a sequence in the assets' order."""
    if hasattr(shares, "items"):
        return {str(name): share for name, share in shares.items()}
    shares = plain(shares)
    if not isinstance(shares, list):
        return shares
    if len(shares) != len(assets):
        raise InvalidInput(f"{place}: has {len(shares)} shares for {len(assets)} assets.")
    return dict(zip(assets, shares, strict=True))
