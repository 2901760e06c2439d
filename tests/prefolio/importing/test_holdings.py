import pytest

from prefolio.errors import InvalidInput
from prefolio.importing.holdings import read_holdings
from prefolio.importing.options import HoldingsOptions
from tests.support.downloads import notes_of, xlsx

WITH_TOTAL = """\
"Positions for account 1 as of 09:00 AM ET, 03/02/2020"

"Symbol","Description","Quantity","Price","Market Value","Day Change $","% Of Account",
"AAA","ACME TOTAL BOND ETF","10","$120.00","$1,200.00","-$4.00","24%",
"BBB","ACME STOCKS","1,000","$3.30","$3,300.00","$9.00","66%",
"CCC","SOLD OUT","0","$33.265","$0.00","$0.00","0%",
"Cash & Money Market","--","--","--","$500.00","$0.00","10%",
"Account Total","--","--","--","$5,000.00","$5.00","--",
"""
WITH_SECTIONS = """\
Account Type,Account #,Beginning mkt Value,Ending mkt Value
Mine,X1,9000.5,9100.5
,,,
Symbol/CUSIP,Description,Quantity,Price,Beginning Value,Ending Value,Cost Basis
Stocks,,,,,,
AAA,ACME INC,10,120,1100,1200.00,900
,CALL (S&amp;P) JAN,1,33,N/A,3300.00,900
SubTotal of Stocks,,,,,4500.00,1800
Core Account,,,,,,
CASH,500.00,1,750.00,500.00,N/A,
SubTotal of Core Account,,,,,500.00,
"""
WITH_TRADES = """\
Account Number,Investment Name,Symbol,Shares,Share Price,Total Value,
1,ACME TOTAL WORLD,AAA,10,70,700.00,
2,ACME TOTAL WORLD,AAA,5,100,500.00,
1,Acme Money Market Fund,MMM**,543.21000,1.0,543.21000,


Account Number,Trade Date,Transaction Type,Investment Name,Symbol,Shares,Net Amount,
1,09/23/2019,Buy,ACME TOTAL WORLD,AAA,10.0,-700.00,
"""


IN_SECTIONS = """\
Net Asset Value,Header,Asset Class,Current Total
Net Asset Value,Data,Cash,500
Open Positions,Header,Kind,Currency,Symbol,Quantity,Close Price,Value
Open Positions,Data,Summary,USD,AAA,10,120,1200
Open Positions,Data,Lot,USD,AAA,4,120,480
Open Positions,Data,Lot,USD,AAA,6,120,720
Open Positions,Data,Summary,USD,BBB,100,33,3300
Open Positions,Total,,USD,,,,4500
Dividends,Header,Currency,Date,Description,Amount
Dividends,Data,USD,2020-02-03,AAA Cash Dividend,5
"""
BROKERS = {
    "a statement in sections": IN_SECTIONS,
    "a position is a quantity": "Paper,Position,Market Value\nAAA,10,1200\nBBB,100,3300",
    "lots without names": "Symbol,Qty,Value\nAAA,10,1200\n,4,480\n,6,720\nBBB,100,3300",
    "a total by another name": "Stück;Titel;Wert\n10 Stk.;AAA;1200\n9 Stk.;BBB;3300\n;Depot;4500",
    "a label among currencies": "Name;Währung;Wert\nAAA;EUR;1200\nBBB;EUR;3300\n;Summe;4500",
    "a summary first": "Asset Class,Value\nShares,4500\n\nName,Qty,Value\nAAA,1,1200\nBBB,1,3300",
    "purchase dates": "Symbol,Current Price,Trade Date,Quantity\nAAA,120,20190102,10\nBBB,33,,100",
    "prices in pence": "Name,Units,Price (p)\nAAA,10,12000\nBBB,100,3300",
    "pence beside pounds": "Symbol,Qty,Price,Currency\nAAA,10,12000,GBp\nBBB,100,33,GBP",
    "values in pounds": "Name,Qty,Price,Ccy,Value\nAAA,1,120000,GBX,1200\nBBB,1,3300,GBP,3300",
    "values in pence": "Name,Qty,Price,Ccy,Value\nAAA,1,120000,GBp,120000\nBBB,1,3300,GBP,3300",
    "a p for pence": "Name,Qty,Price\nAAA,10,12000p\nBBB,100,£33",
    "cents of a rand": "Name,Qty,Price\nAAA,10,12000 ZAc\nBBB,100,33 ZAR",
    "converted values": "Name,Qty,Price,Ccy,Value\nAAA,10,120,EUR,1200\nBBB,100,36,USD,3300",
    "a value in one currency": "Navn;Valuta;Verdi;Verdi NOK\nAAA;USD;110;1200\nBBB;NOK;3300;3300",
    "wrapped headings": ",Book,Market\nSymbol,Value,Value\nAAA,900,1200\nBBB,900,3300",
    "a rating and a date": "Name,Value,Rating,Next dividend\nAAA,1200,Buy,2020-01-02\nBBB,3300,,",
    "longer headings": "Asset Class,Fund Ticker,Value\nETF,AAA,1200\nETF,BBB,3300",
    "a row of units": "Fund Ticker,Asset Class,Price,Value\n,,$,$\nAAA,X,1,1200\nBBB,X,1,3300",
    "a total among dates": "Date,Name,Qty,Value\n1.2.24,AAA,1,1200\n1.2.24,BBB,2,3300\nSum,,3,4500",
    "amounts first": "$1,200 AAA\n$3,300 BBB",
    "a numbered list": "1. AAA 1200\n2. BBB 3300",
}


def values(holdings):
    return {position.symbol: position.value for position in holdings.positions}


def shares(holdings):
    return {position.symbol: position.share for position in holdings.positions}


def test_a_title_a_total_and_cash():
    holdings = read_holdings(WITH_TOTAL.encode("utf-16"), "positions.csv")
    assert values(holdings) == {"AAA": 1200, "BBB": 3300, "Cash & Money Market": 500}
    assert [position.is_cash for position in holdings.positions] == [False, False, True]
    assert (holdings.name, holdings.total, holdings.positions[0].share) == ("positions", 5000, 0.24)
    assert "row 8 “Account Total”" in notes_of(holdings)
    assert "add up to" not in notes_of(holdings)


def test_a_total_that_disagrees_is_pointed_out():
    holdings = read_holdings(WITH_TOTAL.replace("$5,000", "$7,000"))
    assert "add up to 5,000.00, but the total in row 8 is 7,000.00" in notes_of(holdings)


def test_sections_subtotals_and_a_shifted_row_of_cash():
    holdings = read_holdings(WITH_SECTIONS.encode())
    assert values(holdings) == {"AAA": 1200, "CALL (S&P) JAN": 3300, "CASH": 500}


def test_transactions_are_skipped_and_accounts_added_up():
    holdings = read_holdings(WITH_TRADES.encode())
    assert values(holdings) == {"AAA": 1200, "MMM": 543.21}
    assert "transactions: rows 7 to 8" in notes_of(holdings)
    assert "“AAA” (rows 2 to 3)" in notes_of(holdings)


@pytest.mark.parametrize("layout", BROKERS)
def test_each_position_counts_once(layout):
    assert values(read_holdings(BROKERS[layout])) == {"AAA": 1200, "BBB": 3300}


def test_what_stands_outside_the_positions_is_pointed_out():
    notes = notes_of(read_holdings(IN_SECTIONS))
    assert "Row 2 mentions cash" in notes
    assert "no quantities: rows 9 to 10" in notes


def test_a_table_of_cash_beside_the_positions_is_kept():
    holdings = read_holdings("Name,Qty,Value\nAAA,1,1200\n\nName,Balance\nCash account,500")
    assert values(holdings) == {"AAA": 1200, "Cash account": 500}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Symbol,Market Value Currency,Value\nA,USD,600\nB,EUR,400", "currencies"),
        ("Date,Symbol,Value\n2020-01-31,A,600\n2020-02-29,A,400", "dates, in rows 2 to 3"),
        ("Symbol,Currency,Value\nA,GBp,600\nB,GBP,400", "hundredths"),
        ("Symbol,Currency,Value\nA,US Dollar,600\nB,Swiss franc,400", "currencies"),
        ("Symbol,Currency,Value\nA,USD,$600\nB,CAD,$400", "currencies"),
        ("Symbol,Qty,Worth\nA,1,600\nB,1,400", "what each position is worth"),
    ],
)
def test_naming_the_column_settles_a_doubt(text, cause):
    with pytest.raises(InvalidInput, match=cause) as caught:
        read_holdings(text)
    (column,) = caught.value.members["choices"]
    assert read_holdings(text, options=HoldingsOptions(column=column)).total == 1000


@pytest.mark.parametrize("heading", ["avg_cost", "Purchase price", "Paid per share"])
def test_a_cost_is_not_offered_as_the_value(heading):
    text = f"Symbol,Shares,{heading}\nA,30,120.5\nB,5,900"
    with pytest.raises(InvalidInput, match="not what each position is worth") as caught:
        read_holdings(text)
    assert caught.value.members == {}
    assert (
        "do not look like" in read_holdings(text, options=HoldingsOptions(column=heading)).notes[0]
    )


def test_cash_without_a_price_is_worth_its_quantity():
    holdings = read_holdings("Symbol,Quantity,Price\nA,50,100\nB,7,\nCash (USD),4000,")
    assert values(holdings) == {"A": 5000, "Cash (USD)": 4000}


def test_a_quantity_that_may_have_three_decimals_is_pointed_out():
    text = "Symbol,Quantity,Price\nVTI,10.125,200\nBND,20,70"
    assert "“10.125” in row 2 was read as 10125." in notes_of(read_holdings(text))
    told = read_holdings(text, options=HoldingsOptions(decimal_mark="point"))
    assert (told.total, "was read as" in notes_of(told)) == (3425, False)


def test_small_sums_under_an_unknown_heading_may_be_percentages():
    assert "If they are percentages" in read_holdings("Symbol,Name,Del\nA,a,40\nB,b,25").notes[0]


def test_another_column_can_be_chosen():
    holdings = read_holdings(WITH_TOTAL, options=HoldingsOptions(column="% of account"))
    assert shares(holdings) == pytest.approx({"AAA": 0.24, "BBB": 0.66, "Cash & Money Market": 0.1})
    assert holdings.total is None


def test_the_currency_is_known_only_if_most_rows_give_it():
    assert read_holdings("AAA 600 €\nBBB 400 EUR").currency == "EUR"
    assert read_holdings("AAA $600\nBBB $400").currency is None
    lone = read_holdings("AAA 600\nBBB 400 €\nCCC 70")
    assert (lone.currency, "given only in row 2" in lone.notes[0]) == (None, True)


def test_rows_that_may_be_transactions_are_pointed_out():
    holdings = read_holdings("Date,Name,Value\n2020-01-02,A,900\n2020-02-03,B,600")
    assert "as transactions do" in holdings.notes[0]


def test_a_workbook():
    rows = [["Depot"], [], ["ISIN", "Bezeichnung", "Stück", "Kurswert in EUR"]]
    rows += [["DE1", "Fonds", 2, 1.125], ["DE2", "Anleihe", 1, 99], [None, None, None, 100.125]]
    assert values(read_holdings(xlsx(Depot=rows))) == {"DE1": 1.125, "DE2": 99}


@pytest.mark.parametrize(
    "text",
    [
        "US stocks\t60,000\nS&P 500\t15,000.50",
        "US stocks;60.000\nS&P 500;15.000,50 €",
        "US stocks,60000\nS&P 500,15000.5\nTotal,75000.5",
        "US stocks, 60,000\nS&P 500, 15,000.50",
        "US stocks 60,000\nS&P 500 15,000.50",
        "US stocks 60 000 €\nS&P 500 15 000,50 €",
        "- US stocks: $60,000\n- S&P 500 - $15,000.50",
        "Name        Market value\nUS stocks   60'000\nS&P 500     15'000.50",
        "Asset Amount\nUS stocks 60000\nS&P 500 15000.5",
        "What;How much\nUS stocks;60000\nS&P 500;15000,5",
        "US stocks\t600\t100\t60000\nS&P 500\t1\t15000.5\t15000.5",
        "US stocks\t60000\t80%\nS&P 500\t15000.5\t20%",
        "Name,Quantity,Price\nUS stocks,600,100\nS&P 500,1,15000.5",
        "US stocks 60k\nS&P 500 15000.5",
        "US stocks\tS&P 500\n60000\t15000.5",
        "US stocks 60000; S&P 500 15000.50",
    ],
)
def test_pasted_amounts(text):
    assert values(read_holdings(text)) == {"US stocks": 60_000, "S&P 500": 15_000.5}


@pytest.mark.parametrize(
    "text",
    [
        "VTI 62.5%\nBND 37.5%",
        "VTI 62,5 %\nBND 37,5 %",
        "62.5% VTI\n37.5% BND",
        "VTI (62.5%)\nBND (37.5%)",
        "VTI 62.5%, BND 37.5%",
        "VTI\t62.5\nBND\t37.5",
        "VTI,0.625\nBND,0.375",
        "Ticker;Weight\nVTI;62,500\nBND;37,500",
        "Ticker,Weight (%)\nVTI,0.625\nBND,0.375",
    ],
)
def test_pasted_shares(text):
    holdings = read_holdings(text)
    assert shares(holdings) == {"VTI": 0.625, "BND": 0.375}
    assert holdings.total is None


def test_numbers_parted_only_by_spaces():
    assert values(read_holdings("Symbol Quantity Price\nVTI 100 250")) == {"VTI": 25_000}
    assert values(read_holdings("Target 2050 10,000")) == {"Target 2050": 10_000}


@pytest.mark.parametrize("value", ["", "N/A", "unavailable"])
def test_a_position_without_a_value_is_the_first_note(value):
    holdings = read_holdings(f"Title\nSymbol,Value\nVTI,{value}\nBND,500")
    assert "shares may be too large: row 3 “VTI”" in holdings.notes[0]


def test_a_heading_with_a_sum_is_pointed_out():
    assert "Row 1, “Stocks”, equals" in read_holdings("Stocks 800\nVTI 500\nVXUS 300").notes[0]


def test_a_fund_with_total_in_its_name_is_no_total():
    holdings = read_holdings("VTI 3000\nVXUS 2000\nTotal Bond 5000\nTotal funds 10000\nLoan -500")
    assert values(holdings) == {"VTI": 3000, "VXUS": 2000, "Total Bond": 5000, "Loan": -500}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ("VTI\nBND", "no amounts"),
        ("VTI 60%\nBND 30%", "add up to 90%"),
        ("VTI 0.6%\nBND 0.4%", "add up to 1%"),
        ("VTI 60%\nBND 4000", "Row 1 gives a percentage, but row 2 an amount"),
        ("Symbol,Shares\nVTI,10\nBND,20", "not what each position is worth"),
        ("Symbol,Value\nVTI,1,000\nBND,500", "Row 2 has more cells than the header"),
        ("VTI,1,000\nBND,500", "Several columns hold numbers"),
        ("VTI\t10\t250\nBND\t20\t70", "Several columns hold numbers"),
        ("Symbol,Value\nVTI,12x0\nBND,500", "“12x0” in row 2, column B"),
        ("VTI 6000\nBND 4o00\nGLD 100", "4o00"),
        ("Symbol,Value\nVTI,1200\n,500", "Row 3 has an amount but no name"),
        ("VTI $600\nDAX 400 €", "several currencies"),
        ("Symbol,Currency,Value\nVTI,USD,600\nEXS1,EUR,400", "several currencies"),
        ("Symbol,Value ($)\nA,600\nB,€400", "several currencies"),
        ("Symbol,Qty,Price\nA,1,$600\nB,1,€400", "several currencies"),
        ("A;600;USD\nB;400;EUR", "several currencies"),
        ("Name,Value (USD)\nA,600\n\nName,Value (EUR)\nB,400", "several currencies"),
        ("Name,Qty,Price,Ccy,Value\nA,6,100,USD,600\nB,400,99,EUR,398", "several currencies"),
        ("Name,Qty,Price,Ccy,Value\nA,6,100,USD,600\nB,4,100,EUR,403", "several currencies"),
        ("Päivä;Laji;Nimi;Arvo\n2.1.2020;Osto;A;900\n3.2.2020;Osto;B;600", "transactions"),
        (
            "Tanggal;Efek;Lembar;Harga;Jumlah\n2020-01-02;A;10;90;-901\n2020-02-03;B;5;40;199",
            "transactions",
        ),
        ("Datum;Name;Stück;Betrag\n1.2.2024;A;2;-200\n5.2.2024;Konto;;500", "transactions"),
        ("Symbol,Type,Qty,Value\nA,Buy,10,-200\nB,Sell,4,800", "transactions"),
        ("Symbol,Amount,Price\nVTI,10,250", "number of shares or a sum of money"),
        ("Date,Close\n2020-01-31,100\n2020-02-29,101", "not a list of positions"),
        ("1,200 VTI\n3,300 AGG", "no amounts"),
        ("1,200 VTI\n3,300 BND", "“1,200 VTI” in row 1"),
        ("VTI 100 @ 250\nAGG 50 @ 70", "no amounts"),
        ("Date,Type,Symbol,Value\n2020-01-02,Buy,A,900\n2020-02-03,Sell,B,600", "transactions"),
        (
            "Date,Text,Sum,Left\n2020-01-02,A,9,9\n2020-02-03,B,-6,3\n2020-03-09,C,2,5",
            "transactions",
        ),
        ("Dag,Tekst,Sum,Saldo\n9.3.2020,C,2,5\n3.2.2020,B,6,3\n2.1.2020,A,9,9", "transactions"),
        ("Date,Name,Value\n2020-01-02,Bought 9 A,90\n2020-02-03,Sold 6 B,60\nSum", "transactions"),
        ("Ticker,Index weight\nA,40.5\nB,25", "add up to 65.5%"),
        ("Ticker,Name,pct_nav\nA,Alder,40.5\nB,Birch,25", "add up to 65.5%"),
        ("VTI 600\nLoan -900", "must exceed 0"),
        (WITH_TRADES.partition("\n\n\n")[2], "lists transactions"),
    ],
)
def test_what_cannot_be_told_is_refused(text, cause):
    with pytest.raises(InvalidInput) as caught:
        read_holdings(text)
    assert cause in caught.value.detail
