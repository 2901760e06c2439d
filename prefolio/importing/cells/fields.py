"""What the words that head a column say about it."""

import re
from enum import IntEnum
from functools import lru_cache

from prefolio.importing.cells.dates import folded
from prefolio.importing.cells.numbers import is_currency


class Field(IntEnum):
    """Those up to LEVEL can stand for an asset, and the first is the best."""

    ADJUSTED = 1
    TOTAL_RETURN = 2
    CLOSE = 3
    PRICE = 4
    RETURN = 5
    LEVEL = 6
    OTHER = 7
    VOLUME = 8
    DATE = 9
    SYMBOL = 10


# Of two words for one field, the earlier is preferred.
_WORDS = {
    Field.ADJUSTED: """adjclose adjustedclose closeadj closeadjusted adjusted adjprice adjustedprice
        adjustedclosingprice adjcloseprice adjustedcloseprice adjnav adjustednav totalreturnindex
        totreturnindexgrossdvds totreturnindexnetdvds navwithdividends growthof10000
        valuewithdividends fundreturnseries""",
    Field.TOTAL_RETURN: """totalreturn totalreturns ret mthret dlyret monthlytotalreturn
        navtotalreturn""",
    Field.CLOSE: """close closelast closeprice closingprice closing last lastprice pxlast prc nav
        navpershare netassetvalue schluss schlusskurs letzter letzterkurs zuletzt rucknahmepreis
        cloture clot dernier fermeture coursdecloture valeurliquidative vl cierre ultimo
        valorliquidativo chiusura fechamento fecho slot slotkoers laatste zamkniecie ostatnio
        stangning stangningskurs senaste slutkurs lukkekurs sluttkurs siste sistekurs seneste
        senestekurs navkurs andelskurs andelsvarde andelsverdi indreværdi paatoskurssi viimeisin
        kapanıs закрытие 終値 基準価額 基準価格 收盘 收盘价 收盤 收盤價 收市价 收市價
        单位净值 單位淨值 净值 淨值 종가 기준가 기준가격 priceclose tradeclose trdprc1 mthprc dlyprc
        valuewithoutdividends""",
    Field.PRICE: """price prices shareprice marketprice unitprice kurs preis cours prix precio
        prezzo preco koers cena цена kurssi hinta fiyat 価格 株価 价格 價格 가격 현재가""",
    Field.RETURN: """return returns monthlyreturn dailyreturn weeklyreturn annualreturn logreturn
        simplereturn rendite rendement rendimiento rentabilidad rendimento retorno performance""",
    Field.LEVEL: """value obsvalue level indexlevel indexvalue wert stand valeur valor valore
        waarde""",
    Field.OTHER: """open high low openprice highprice lowprice opening pxopen pxhigh pxlow adjopen
        adjhigh adjlow bid ask offer mid vwap wap average previousclose prevclose vol change chg
        changepercent percentchange pctchange changeovertime navchange dailychange dividend
        dividends dividendamount divcash exdividend exdividends distribution distributions split
        splits stocksplits splitfactor splitratio splitcoefficient capitalgains openint openinterest
        trades numberoftrades transactions marketcap sharesoutstanding netassets totalnetassets aum
        fundsize fundassets premiumdiscount retx shrout eroffnung erster eroffnungskurs hoch tief
        tageshoch tagestief hochst tiefst ausgabepreis veranderung ouverture ouv haut bas plushaut
        plusbas var variation apertura abertura maximo minimo maxima minima massimo max min
        variacion variazione hoog laag otwarcie najwyzszy najnizszy zmiana hogsta lagsta oppning
        oppningskurs hogstakurs lagstakurs snittkurs genomsnittspris kopkurs saljkurs avslut
        utdelning fondformogenhet åpning åpningskurs høy høyeste laveste endring utbytte åbning
        åbningskurs høj højeste udbytte avaus avauskurssi ylin alin ylinkurssi alinkurssi
        keskikurssi muutos acılıs yuksek dusuk открытие максимум минимум 始値 高値 安値 前日比
        騰落率 分配金 累计净值
        純資産 純資産総額 純資産残高 开盘 开盘价 開盤 開盤價 最高 最高价 最高價 最低
        最低价 最低價 前收盘 涨跌 涨跌幅 涨跌额 漲跌 漲跌幅 漲跌價差 振幅 换手率 日增长率 分红
        净资产 资产净值 基金规模 总市值 流通市值 成交筆數 시가 고가 저가 대비 전일비 전일대비 등락률
        분배금 순자산 순자산총액 설정액 시가총액 상장주식수""",
    Field.VOLUME: """volume volumes adjvolume adjustedvolume unadjustedvolume totalvolume pxvolume
        tradingvolume sharestraded turnover volumen volumi wolumen volym umsatz stuck stucke объем
        omsattning omsetning omsætning volum vaihto hacim 出来高 売買高 売買代金 成交量 成交额
        成交額 成交金额 成交金額 成交股數 거래량 거래대금""",
    Field.DATE: """date dates datetime timestamp time day week month quarter qtr year period
        timeperiod asof asofdate observationdate tradedate pricedate navdate effectivedate monthend
        caldt yyyymm yyyymmdd datum tag monat jahr zeit zeitraum jour mois annee periode fecha dia
        mes ano data giorno mese anno periodo dag maand jaar dato дата 日付 日期 pvm paiva
        paivamaara tarih 年月日 基準日 交易日期 净值日期 날짜 일자 기준일""",
    Field.SYMBOL: """symbol symbols ticker tickers tic asset assets security instrument isin cusip
        wkn ric permno code key series seriesid variable name fund fundname stock company symbole
        simbolo nom nombre nome 銘柄コード 股票代码 证券代码 代码 종목코드""",
}
_FIELDS = {folded(word): field for field, words in _WORDS.items() for word in words.split()}
PRICES = (Field.ADJUSTED, Field.CLOSE, Field.PRICE)
# An accumulating fund is not meant.
CUMULATIVE = re.compile(r"(?<!a)(?<!a[ck])[ck]umul|(?<![a-z])cum[ _.-]?ret", re.IGNORECASE)
_PREFERENCE = {word: place for place, word in enumerate(_FIELDS)}
# Funds have some of these words in their names, so they count only beside a heading of prices.
_ABOUT_A_PRICE = re.compile(
    r"(?<![a-z])(yield|accrued|code|chg|change|outstanding|in issue|net assets|anteile|[se]ma|rsi"
    r"|macd)(?![a-z])|vermogen|volumen"
)
# Beside a word for a price, these say that dividends are in it.
_REINVESTED = re.compile(
    folded(
        r"(?<![a-z])(adj|adjusted|reinvest\w*|bereinigt\w*|a[dj]*just[ae]\w*|agg(iustat\w)?"
        r"|(in[ck]l\w*|with|med|mit)\.? (dividend|utdeln|u[td]bytt|ausschutt)\w*"
        r"|justera\w+|justere?t|oikaistu)(?![a-z])|(分配金)?再投資|調整[後済]み?|(?<!不)[前后後]?[复復][权權]|수정"
    )
)
_RATE = re.compile(
    r"(^|rate )(dgs|gs|dtb)\d+(mo|wk|yr)?$|^tb\dms$|^(fedfunds|dff|\^(tnx|tyx|irx|fvx))$"
    r"|^(d?(aaa|baa)|[dm]prime|effr|dfii\d+|mortgage\d+us|baml\w+ey|ir(ltlt|3tib)01\w+)$"
    r"|(?<![a-z])((?<!high.)(?<!dividend.)yields?|rates?|[a-z]{1,4}ibor|sofr|sonia|eonia|[e€]str"
    r"|saron|taux|tasa|tasso|taxa|tipo de inter[eé]s|\w*(zins(en|satz)?|r[äa]nta|korko)"
    r"|(styrings|beleids)?rente|umlaufs?rendite|stopa|ставка)(?![^\W_])|金利|利率|利回り|금리",
    re.IGNORECASE,
)
_NO_RATE = re.compile(
    r"(?<![a-z])(fund|fond[so]?|etf|ucits|trust|acc|floating|hedged|exchange|fx|change|c[aâ]mbio"
    r"|return|nav)(?![a-z])|ファンド|基金|펀드",
    re.IGNORECASE,
)

# A remark in brackets, Alpha Vantage's “4. ”, the “.1” that pandas adds to a repeated heading, and
# the explanation that is copied along from Yahoo's page.
_DECORATION = re.compile(
    r"\([^)]*\)|\[[^\]]*\]|^\d[a-z]?\. |\.\d+$|(?<=close) ?(adjusted )?close price adjusted .*"
)
_WORD = re.compile(r"[^\W_]+")
_EDGES = " _.-:/|,'\"()[]"


@lru_cache(maxsize=4096)
def heading_key(text: str) -> str:
    """A heading without case, accents, punctuation or a currency."""
    words = _WORD.findall(_DECORATION.sub("", folded(text)))
    if len(words) > 1 and len(words[-1]) == 3 and words[-1] not in _FIELDS:
        bare = words[: -2 if words[-2] in ("in", "en") else -1]
        if "".join(bare) in _FIELDS and is_currency(words[-1]):
            words = bare
    return "".join(words)


def same_heading(one: str, other: str) -> bool:
    return "".join(one.casefold().split()) == "".join(other.casefold().split())


def field_of(text: str) -> Field | None:
    return _FIELDS.get(_word(text)) if len(text) < 200 else None


@lru_cache(maxsize=4096)
def _word(text: str) -> str:
    key, (bare, marks) = heading_key(text), _REINVESTED.subn("", folded(text))
    if marks and "split" not in bare and _FIELDS.get(heading_key(bare)) in PRICES:
        return key if _FIELDS.get(key) == Field.ADJUSTED else "adjclose"
    return key


def preference(text: str) -> int:
    """Lowest for the heading that best stands for an asset."""
    return _PREFERENCE.get(_word(text), len(_PREFERENCE))


def describes_a_price(text: str) -> bool:
    return bool(_ABOUT_A_PRICE.search(folded(text)))


def includes_dividends(text: str) -> bool:
    return bool(_REINVESTED.search(folded(text).replace("_", " ")))


def names_an_interest_rate(text: str) -> bool:
    """Not a fund that invests in rates, and not a rate of exchange or of return."""
    return bool(_RATE.search(text)) and not _NO_RATE.search(text)


def is_value(field: Field | None) -> bool:
    return field is not None and field <= Field.LEVEL


def split_heading(text: str) -> tuple[str, str] | None:
    """The asset and the field of a heading such as AAPL.Close or ('Adj Close', 'SPY')."""
    words = list(_WORD.finditer(text))
    for count in range(min(3, len(words) - 1), 0, -1):
        start, end = words[-count].start(), words[count - 1].end()
        for asset, field in ((text[:start], text[start:]), (text[end:], text[:end])):
            found = _FIELDS.get("".join(_WORD.findall(folded(field))))
            if _REINVESTED.search(folded(field)) and len(_WORD.findall(field)) == 2:
                found = found or field_of(field)
            if found and found <= Field.VOLUME and found != Field.LEVEL:
                return asset.strip(_EDGES), field.strip(_EDGES)
    return None
