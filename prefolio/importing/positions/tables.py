"""Finds the tables of positions in a broker's file, and which column holds what."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations, compress

import numpy as np

from prefolio.errors import InvalidInput
from prefolio.importing.cells.currencies import currency_in_heading
from prefolio.importing.cells.dates import folded, parse_date
from prefolio.importing.cells.fields import heading_key
from prefolio.importing.cells.numbers import is_currency, is_missing, parse_number
from prefolio.importing.notes import Undecided
from prefolio.importing.sheets import Sheet

# For each role, the best heading comes first.
_HEADINGS = {
    "symbol": """symbol ticker tickersymbol symbolcusip symbolisin symboolisin securityid code epic
        isin cusip wkn sedol valor symbole simbolo kurzel kortnamn tunnus 銘柄コード コード 证券代码
        代码 종목코드""",
    "description": """description securitydescription investmentname securityname fundname name
        security investment financialinstrument instrument product fund asset holding holdings stock
        position bezeichnung wertpapierbezeichnung wertpapiername wertpapier titel
        produkt libelle nom titre nombre producto descripcion titolo descrizione naam namn navn
        vardepapper verdipapir værdipapir nimi nazwa 銘柄名 銘柄 ファンド名 证券名称 名称 종목명""",
    "value": """marketvalue mktval mktvalue currentvalue endingvalue endingmarketvalue totalvalue
        positionvalue currentmarketvalue holdingvalue presentvalue curval netvalue value valuation
        equity balance marktwert kurswert depotwert aktuellerwert gesamtwert wert valorisation
        valeurdemarche valeur valordemercado controvalore valore waarde marknadsvarde markedsverdi
        markedsværdi markkinaarvo varde verdi værdi arvo wartosc 時価評価額 評価額 最新市值 市值
        평가금액 amount betrag montant importe importo bedrag belopp beløp beløb""",
    "share": """weight weights weighting allocation ofaccount ofacct percentofaccount ofportfolio
        percentofportfolio portfolio portfolioweight ofassets ofnetassets target targetweight share
        percent percentage gewicht gewichtung anteil poids peso weging""",
    "quantity": """quantity qty shares units unitsheld numberofshares stuck stucke anzahl bestand
        nominal stucknominal stucknominale stucknom stknominale quantite cantidad quantita aantal
        antal antall maara ilosc 保有数量 数量 持仓数量 보유수량 수량""",
    "price": """price lastprice currentprice shareprice marketprice closeprice unitprice last close
        closing markprice ltp kurs aktuellerkurs aktkurs kursprostuck cours precio prezzo koers
        sistekurs senastekurs senestekurs kurssi 現在値 最新价 현재가""",
    "currency": """marketvaluecurrency valuecurrency valuationcurrency currency ccy currencyprimary
        marketpricecurrency pricecurrency wahrung devise moneda divisa valuta valuutta waluta
        通貨 币种 통화""",
    "date": "date asof asofdate valuationdate reportdate datum fecha data dato",
    "trade": """tradedate settlementdate transactiondate transactiontype transaction action rundate
        activitydate buysell orderid buchungstag transaktion typavtransaktion transaktionstyp
        transaksjonstype transaktionstype tapahtumatyyppi 約定日 売買区分 成交日期 거래구분""",
}
_ROLES = {
    folded(word): (role, rank)
    for role, words in _HEADINGS.items()
    for rank, word in enumerate(words.split())
} | {"assetclass": ("description", 200)}
# These mean the same within a longer heading, which counts after the known ones.
_WITHIN = re.compile(
    r"(?<![a-z])(?<!currency.)(symbol|ticker|description|weight|allocation)s?(?![a-z])"
)
_CURRENT = {"currentprice", "currentvalue", "marketvalue", "marktwert", "marknadsvarde"}
_DEAL = re.compile(
    r"(market |limit |you )?(buy|sell|bought|sold)|purchase|sale|(ver)?kauf|achat|vente|compra"
    r"|ven[td]a|acquisto|vendita|(aan|ver)?koop|köpt?|sälj|sålt|kjøpt?|købt?|salg|solgt|osto|myynti"
    r"|kupno|sprzedaż|nákup|prodej|покупка|продажа|[買売]付?|[买卖買賣][入出]|매[수도]",
    re.IGNORECASE,
)
# Judged: the rows over which a printed heading may be wrapped.
_MAX_HEADER_ROWS = 4


@dataclass(eq=False)
class PositionTable:
    """`header` is None for rows under no header. `roles` maps a role to its column."""

    sheet: Sheet
    header: int | None
    roles: dict[str, int]
    headings: list[str] = field(default_factory=list)
    rows: list[int] = field(default_factory=list)

    @cached_property
    def is_transactions(self) -> bool:
        """A position may have the date of its purchase, but a trade has no current price."""
        keys = set(map(_key, self.headings))
        if keys & _CURRENT:
            return "trade" in roles_of(list(keys - {"tradedate"}))
        words = (re.split(r" \d", cell)[0] for cells in self._sample for cell in cells)
        deals = any(map(_DEAL.fullmatch, words))
        if (deals and ("date" in self.roles or self.is_diary)) or (
            self.is_diary and self._keeps_balance
        ):
            return True
        payments = sum(map(self._is_payment, self._sample)) if deals or self.is_diary else 0
        return 4 * payments >= len(self._sample) or "trade" in self.roles

    @cached_property
    def is_diary(self) -> bool:
        """Whether the rows start with dates that differ, and no heading says that they are held."""
        columns = list(zip(*self._sample, strict=True))
        dates = [
            list(filter(parse_date, cells))
            for at, cells in enumerate(columns)
            if (at < 2 or at == self.roles.get("date")) and at != self.roles.get("symbol")
        ]
        varied = any(len(set(each)) > 1 and len(each) > 0.8 * len(self._sample) for each in dates)
        return varied and not _CURRENT & set(map(_key, self.headings))

    @cached_property
    def _sample(self) -> list[list[str]]:
        """Without titles and totals, which have half as many cells as the fullest row at most."""
        rows = self.rows[:50]
        counts = self.sheet.filled[rows].sum(axis=1)
        return [self.sheet.row(row) for row in compress(rows, 2 * counts > counts.max(initial=0))]

    @property
    def _keeps_balance(self) -> bool:
        """Whether a column changes from row to row by the amounts in another, up or down."""
        parsed = [[parse_number(cell) for cell in cells[:30]] for cells in self._sample]
        numbers = np.array([[each.value if each else np.nan for each in row] for row in parsed])
        changes = np.abs(np.diff(numbers, axis=0))[:, :, None]
        fits = (np.isclose(changes, np.abs(rows[:, None])) for rows in (numbers[1:], numbers[:-1]))
        return any(
            ((fit & (changes > 0)).sum(axis=0) > max(1, len(changes) / 3)).any() for fit in fits
        )

    def _is_payment(self, cells: list[str]) -> bool:
        """Whether money goes out as shares come in, or the reverse. A position has one sign."""
        count, value = (parse_number(self.cell(cells, role)) for role in ("quantity", "value"))
        if count and value:
            return count.value * value.value < 0
        numbers = [number.value for number in map(parse_number, cells) if number][:8]
        return any(
            math.isclose(first * second, -third, rel_tol=0.02)
            for first, second in combinations(numbers, 2)
            for third in numbers
            if abs(third) not in (0, abs(first), abs(second))
        )

    @property
    def names_assets(self) -> bool:
        return not self.is_transactions and bool({"symbol", "description"} & set(self.roles))

    def name(self, cells: list[str]) -> str:
        return self.cell(cells, "symbol") or self.cell(cells, "description")

    def heading(self, role: str) -> str:
        return "" if self.header is None else self.cell(self.headings, role)

    def cell(self, cells: list[str], role: str) -> str:
        text = cells[self.roles[role]] if role in self.roles else ""
        return "" if is_missing(text) else text

    def unless(self, cause: str, condition: str) -> InvalidInput:
        """An error that the user can overrule by naming the column of values."""
        heading = self.heading("value")
        asked = Undecided(f"{cause} If {condition}, confirm the column.", "column", [heading])
        return asked if heading else InvalidInput(cause)


def find_position_tables(sheet: Sheet) -> Iterator[PositionTable]:
    """Every row that is not empty belongs to one table, which runs to the next header."""
    table = PositionTable(sheet, None, {})
    written = np.asarray(sheet.filled.any(axis=1))
    for row in np.flatnonzero(written).tolist():
        cells, top = _unwrapped(sheet, row)
        roles = _header_roles(cells, set_apart=row == 0 or not written[row - 1])
        if roles is None:
            table.rows.append(row)
            continue
        table.rows = [each for each in table.rows if each < top]
        yield table
        table = PositionTable(sheet, row, roles, cells)
    yield table


def roles_of(headings: list[str]) -> dict[str, int]:
    ranked = []
    for column, text in enumerate(headings):
        within = _WITHIN.search(folded(text)) if len(text) < 40 else None
        role, rank = _ROLES.get(_key(text), (_ROLES[within[1]][0] if within else "", 100))
        if text.strip() == "%" or (role == "value" and "%" in text):
            role = "share"
        # Of “Value” and “Value in EUR”, the second is in one currency for all rows.
        ranked.append((rank, not currency_in_heading(text), column, role))
    return {role: column for *_, column, role in sorted(ranked, reverse=True) if role}


def _unwrapped(sheet: Sheet, row: int) -> tuple[list[str], int]:
    """The row's cells, joined to those above where that gives known headings, and its top row."""
    best, top = sheet.row(row), row
    joined, lower = best, best
    for above in range(row - 1, max(row - _MAX_HEADER_ROWS, -1), -1):
        if any(map(parse_number, lower)):
            break
        lower = sheet.row(above)
        if not any(lower) or any(map(parse_number, lower)):
            break
        longer = [" ".join(filter(None, pair)) for pair in zip(lower, joined, strict=True)]
        known = [_key(text) in _ROLES for text in longer]
        if top < row or any(map(all, zip(known, lower, joined, strict=True))):
            best = [
                new if fits or not old else old
                for new, fits, old in zip(longer, known, best, strict=True)
            ]
            top = above if any(map(all, zip(known, lower, strict=True))) else top
        joined = longer
    return best, top


def _key(text: str) -> str:
    words = text.split()
    if len(words) > 1 and is_currency(words[-1]):
        text = " ".join(words[: -2 if words[-2].lower() in ("in", "en") else -1])
    return heading_key(text[:100])


def _header_roles(cells: list[str], set_apart: bool) -> dict[str, int] | None:
    texts = [cell for cell in cells if not is_missing(cell)]
    if len(texts) < 2 or any(map(parse_number, texts)):
        return None
    roles = roles_of(cells)
    wordy = set_apart and len(texts) == sum(map(bool, cells)) >= 4
    return roles if len(set(roles) - {"date"}) >= 2 or wordy else None
