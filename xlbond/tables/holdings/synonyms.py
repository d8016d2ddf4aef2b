"""The columns of holdings and terms, and the names they go by. Each list has the best first.

The second argument of `spelt` has words that a header may add to each spelling in the first.
"""

from xlbond.instruments.figures import COLUMNS
from xlbond.tables.cells.spellings import Known, needed_words, spelt


def _columns(*columns: tuple[str, ...]) -> Known:
    """Each column under the words of its first spelling."""
    return {needed_words(each[0]): each for each in columns}


_SECURITY = "bond, security, holding, investment, instrument, issue, asset"
_FLAG = "is, flag"
_AMOUNT = "value, amount, current, total, holding, held, position"
NAMES = (
    *spelt("Bond, Security, Instrument"),
    *spelt("Name, Description", "bond, security"),
    *spelt("Bezeichnung, Wertpapier, Ticker, Title"),
    *spelt("Holding Name, Holdings, Holding, Investment Name, Investment"),
    *spelt(
        "Name, Description, Bezeichnung",
        f"{_SECURITY}, of, gilt, long, short, constituent, wertpapier",
    ),
    *spelt("Nom, Libellé, Nome, Titolo, Descrizione, Nombre, Naam"),
)
CODES = spelt("Bond ID, Security ID, Instrument ID, Identifier, ISIN, CUSIP, SEDOL, FIGI, WKN")
# Columns that may hold a code or something else, and so are used only if there is no name.
_SYMBOLS = (
    *spelt("Identifier, Asset ID, ISIN, CUSIP", f"{_SECURITY}, id, number, state, symbol, isin"),
    *spelt("Symbol, Valor, EPIC"),
)
ID = (*CODES, *NAMES, *_SYMBOLS)
SIZES = _columns(
    spelt("Face, Par, Nominal, Nominale", f"{_AMOUNT}, wert, betrag, valeur, valore, valor")
    + spelt("Nennwert, Notional")
    + spelt("Principal, Balance", "amount, current, due")
    + spelt("Par/Shares, Face/Quantity", "value"),
    spelt("Quantity, Units, Shares", f"{_AMOUNT}, number, of")
    + spelt("Stück, Anzahl", "zahl, nominal")
    + spelt("Shares/Par, Quantité, Quantità, Cantidad"),
    spelt("Market Value, MV, Marktwert, Kurswert, Value", f"base, {_AMOUNT}, fair, market")
    + spelt("Valeur de Marché, Valore di Mercato, Controvalore, Valor de Mercado, Marktwaarde"),
    spelt("Weight, Weights, Weighting, Allocation", "portfolio, fund, current, market, holding")
    + spelt("Of", "portfolio, net, assets, asset, fund, nav, funds, total, account, market, value")
    + spelt("Gewicht, Gewichtung, PctVal, To NAV, To Net Assets, Net Assets, Weightings")
    + spelt("Pondération, Poids, Ponderazione, Peso, Weging"),
)
TERMS = _columns(
    spelt("Coupon, Kupon, Interest Rate, Zinssatz", "rate")
    + spelt("Rate")
    + spelt("Annualized Rate, Coupon", "current, rate, yield, base")
    + spelt("Zinskupon, Cedola, Cupón"),
    spelt("Maturity, Redemption Date, Fälligkeit, Faelligkeit", "date, final, end")
    + spelt("To Maturity", "years, time, months, days, remaining")
    + spelt("Tenor, Term, Years")
    + spelt("Maturity, Fälligkeitsdatum, Échéance, Scadenza", "legal, stated, date, d, data")
    + spelt("Vencimiento, Vervaldatum"),
    spelt("Frequency, Per Year, Frequenz", "coupon, payment, coupons, payments, interest"),
    spelt("Day Count", "convention, basis, type, method, description")
    + spelt("DCC, Accrual Basis, Basis, Zinsmethode"),
    spelt("Issue Date, Issued, Emissionsdatum"),
    spelt("Dated Date, Accrual Date, Accrual Start", "interest"),
    spelt("First Coupon, First Payment", "date"),
)
QUOTES = _columns(
    spelt("Price", "clean, market, mid, last, current, closing")
    + spelt("Mid, Close, Kurs, Preis")
    + spelt("Price", "close, share, unit, evaluated, 3rd, party")
    + spelt("Cours, Prezzo, Prezzo di Mercato, Precio, Koers"),
    spelt("Dirty Price, Full Price, Invoice Price, Price Accrued", "incl, including, with"),
    spelt("Accrued", "interest"),
    spelt("Spread", "z, credit") + spelt("OAS, Option Adjusted Spread"),
)
# Prices that are used only if there is no other.
BID_AND_ASK = _columns(spelt("Bid, Geldkurs", "price"), spelt("Ask, Offer, Briefkurs", "price"))
SIDES: Known = {"Side": (*BID_AND_ASK["Bid"], *BID_AND_ASK["Ask"], *spelt("Buy, Sell, End of Day"))}
HOLDINGS: Known = {
    "ID": ID,
    **SIZES,
    **TERMS,
    **QUOTES,
    **_columns(
        spelt("Group, Spread Group, Gruppe"),
        spelt("Rating, Bonität", "credit, composite, index"),
        spelt("Curve", "reference, discount"),
        spelt("Currency, Währung, Devise, Valuta, Divisa", "market, local"),
        spelt("Benchmark, Index Weight, Bench, Bmk", "weight"),
        spelt("Cost", "trading, transaction, trade"),
        spelt("Min, Minimum, Lower Bound", "weight"),
        spelt("Max, Maximum, Upper Bound", "weight"),
        spelt("Sector, Sektor"),
        spelt("Issuer, Emittent", "name"),
    ),
}
# The vendor's figures, and terms that only some kinds of instrument have.
DETAILS: Known = {
    **{
        each.header: spelt(f"{each.header},{each.spellings}", each.optional)
        for each in COLUMNS.values()
    },
    # Beside it, `Currency` is often the fund's own, and the same in every row.
    "Market Currency": spelt(
        "Local Currency, Security Currency, Issue Currency, Trading Currency, Marktwährung"
    ),
    # A derivative's exposure. With no other face column, it is `Face` as well.
    **_columns(spelt("Notional", "value, amount, exposure")),
}
MONEY_FUND_FLAG = _columns(spelt("Money Market Flag, Is Money Market"))
# A column that gives the date of the whole export, in every row.
DATED = _columns(
    spelt("As of", "date")
    + spelt("Holdings Date, Position Date, Portfolio Date, Valuation Date, Report Date")
    + spelt("Reporting Date, repPdDate, Close of Business Date, Price Date, Pricing Date")
    + spelt("Stichtag, Stand, Date, Datum")
)
# Columns that say what kind of security a row is. A table may have several of each.
DESCRIPTIONS: Known = {
    "Heading": ("Section",),
    "Code": (*CODES, *_SYMBOLS, "ID"),
    "Name": (*NAMES, "ID"),
    "Floating-Leg": spelt("Float Leg") + spelt("Pay/Receive Floating", "rate"),
    "Pay-Leg": spelt("Fund Pays, We Pay, Paying Leg, Payments Made"),
    "Receive-Leg": spelt("Rec Leg, Fund Receives, We Receive, Receiving Leg, Payments Received"),
    "Unusual": spelt(
        "Sinkable, Sinking Fund, Sink Schedule, Next Sink Date, Step Up, Step Date, "
        "Coupon Schedule, Convertible, Conversion Price, Conversion Ratio, PIK, "
        "Is Paid Kind"
    ),
    **_columns(
        spelt(
            "Type, Category, Class",
            f"{_SECURITY}, coupon, rate, interest, maturity, product, derivative",
        )
        + spelt("Kind, Coupon Kind, Anlageklasse, Product, Wertpapierart, Tipologia"),
        spelt("Sector, Sektor, Rating, Group, Issuer Category", "industry"),
        spelt("Floater, Floating, FRN, Float Index, Reset Index, Quoted Margin", _FLAG),
        spelt("Inflation Linked, Index Linked, Linker, TIPS", _FLAG),
        spelt("Redemption", "value, price"),
        spelt("RiskClass"),
        spelt("Country, Location, Land, Standort", "of, risk, inv"),
        spelt("State", "us, issuer"),
        spelt("Side, Long/Short, L/S, Position Type, Direction, Payoff Profile"),
        spelt("Position, Buy/Sell, Fixed Leg"),
        spelt("Protection, Bought/Sold", "buy, sell, side, protection"),
        spelt("Pay/Receive, Pay/Rec, P/R, Payer/Receiver", "or, fixed, rate")
        + spelt("Swap Direction, Fixed Direction, Fixed Side", "leg"),
        spelt("Call Schedule, Call Dates, Redemption Schedule"),
        spelt("Put Schedule, Put Dates"),
        spelt("Trades Flat, Trading Flat, Defaulted, In Default, Is Default, areIntrstPmntsInArrs"),
        spelt("Callable, Call Date, Next Call", f"{_FLAG}, next, first"),
    ),
}
# Every column that is read, under any of its names. One header may be several of them.
EVERY_COLUMN: Known = {
    **DESCRIPTIONS,
    **DATED,
    **MONEY_FUND_FLAG,
    **BID_AND_ASK,
    **DETAILS,
    **HOLDINGS,
}
