"""Which asset a fund's ticker suggests. It is only a suggestion, which the user confirms."""

import re
from collections.abc import Mapping, Sequence

from prefolio_service.contract.portfolios import Fund

_FIVE_YEAR = r"(intermediate|(5|five) ?y(ears?)?) (treasur(y|ies)|government)( bonds)?"
_TEN_YEAR = r"(10|ten) ?y(ears?)? (treasur(y|ies)|government)( bonds)?"
_TREASURIES = r"(treasuries|(treasury|government) bonds)"
_AAA, _BAA, _CORPORATE = (f"{grade}corporate bonds( modelled)?" for grade in ("aaa ", "baa ", ""))

# Tickers of common index funds, then the names of assets that they resemble, the closest first.
# A name must match as a whole, in lower case, with spaces for punctuation and without "US".
_FUNDS: dict[str, tuple[str, ...]] = {
    "VTI VTSAX VTSMX VITSX VOO VFIAX VFINX VINIX VV SPY SPLG SPYM SPTM IVV ITOT IWV IWB SCHB SCHX "
    "SWTSX SWPPX FXAIX FSKAX FZROX FNILX CSPX SXR8 VUSA VUAA IUSA": (
        r"stocks|equit(y|ies)|s p 500",
    ),
    "VEA VTMGX EFA IEFA IDEV SCHF SWISX FSPSX SPDW": (
        r"(other )?developed( markets?)? stocks",
        r"(international|foreign) stocks",
    ),
    "VXUS VTIAX VEU VFWAX IXUS ACWX FTIHX FZILX": (
        r"(international|foreign) stocks",
        r"other developed stocks",
    ),
    "VWO VEMAX EEM IEMG SCHE SPEM FPADX EIMI VFEM IS3N": (r"emerging( markets?)?( stocks)?",),
    "VT VTWAX ACWI URTH VWRL VWCE VWRP IWDA SWDA EUNL": (r"(world|global) (stocks|equit(y|ies))",),
    "VGIT VSIGX IEI SCHR SPTI GOVT FUAMX": (_FIVE_YEAR, _TREASURIES, _TEN_YEAR, "bonds"),
    "IEF UTEN": (_TEN_YEAR, _TREASURIES, _FIVE_YEAR, "bonds"),
    "TLT TLH VGLT VLGSX SPTL SCHQ FNBGX": (
        r"long( term)? treasur(y|ies)( bonds)?",
        _TEN_YEAR,
        _TREASURIES,
        _AAA,
    ),
    "BND VBTLX VBMFX AGG SCHZ SPAB FXNAX SWAGX IUSB BIV": (
        r"(aggregate )?bonds",
        _FIVE_YEAR,
        _TREASURIES,
        _TEN_YEAR,
        _AAA,
    ),
    "LQD VCIT VCLT VTC USIG IGIB IGLB SPLB": (_CORPORATE, _BAA, "bonds"),
    "QLTA": (_AAA, _CORPORATE, "bonds"),
    "BIL SGOV SHV GBIL TBIL VBIL USFR VMFXX VUSXX VMRXX SPAXX FDRXX FZFXX FDLXX SWVXX SNSXX": (
        r"(treasury |t |3 ?m(onth)? )?bills?",
        r"cash|money market",
    ),
    "XEON CSH2": ("euro cash",),
    "GLD GLDM IAU SGOL": ("gold",),
    "VNQ VGSLX SCHH": (r"real estate|reits?",),
    "TIP SCHP VAIPX": (r"tips|inflation (linked|protected) bonds",),
    "XLP VDC FSTA": ("consumer staples",),
    "XLY VCR FDIS": ("consumer discretionary", "retail and wholesale"),
    "XRT": ("retail and wholesale",),
    "XLI VIS FIDU": ("industrials", "manufacturing"),
    "XLE VDE FENY": ("energy",),
    "XLB VAW FMAT": ("materials", "chemicals"),
    "XLK VGT FTEC": ("technology",),
    "XLC VOX FCOM IYZ": ("communication services", "telecoms"),
    "XLU VPU FUTY": ("utilities",),
    "XLV VHT FHLC": ("health ?care",),
    "XLF VFH FNCL": ("finance|financials",),
}
_RESEMBLES = {ticker: names for tickers, names in _FUNDS.items() for ticker in tickers.split()}
# Widely held funds that resemble no one asset.
_OTHER_FUNDS = (
    "QQQ QQQM DIA IWM IWF IWD IWR IJH IJR MDY RSP VUG VTV VB VO VBR VIG VYM SCHD SCHG SCHA DGRO "
    "JEPI JEPQ ARKK SMH SOXX QUAL USMV MTUM AVUV SHY BSV BNDX VTIP MUB HYG JNK SLV IBIT EQQQ"
)
# Such as NYSEARCA:VTI, VUSA.L, "VTI US" and SPAXX**.
_TICKER = re.compile(r"(?:[A-Z]+: ?)?([A-Z0-9]+)(?:[. ][A-Z]{1,2})?\**")


def asset_of_fund(symbol: str, description: str, funds: Mapping[str, Fund]) -> str | None:
    """The one asset whose fund has this name, or this ticker in brackets."""
    own = {symbol.upper(), description.upper(), _ticker(symbol)}
    found = [
        asset
        for asset, fund in funds.items()
        if own & {fund.name.upper(), *re.findall(r"\(([^()]+)\)", fund.name.upper())}
    ]
    return found[0] if len(found) == 1 else None


def asset_of_ticker(symbol: str, assets: Sequence[str]) -> str | None:
    """None for a ticker that is not a common index fund's, or that no one asset resembles."""
    for pattern in _RESEMBLES.get(_ticker(symbol), ()):
        if alike := [asset for asset in assets if re.fullmatch(pattern, _plain(asset))]:
            return alike[0] if len(alike) == 1 else None
    return None


def is_common_fund(symbol: str) -> bool:
    return _ticker(symbol) in _RESEMBLES or _ticker(symbol) in _OTHER_FUNDS.split()


def _ticker(symbol: str) -> str:
    found = _TICKER.fullmatch(symbol.upper())
    return found[1] if found else symbol.upper()


def _plain(asset: str) -> str:
    return re.sub(r"^u ?s ", "", re.sub(r"[\W_]+", " ", asset.lower()).strip())
