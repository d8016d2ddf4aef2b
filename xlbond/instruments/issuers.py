"""Who issued a bond, as far as its description tells."""

from xlbond.arrays import Bools
from xlbond.instruments import words
from xlbond.instruments.rows import Rows

GOVERNMENT_LINKERS = (
    "tips, tii, ukti, dbri, obli, oate?i, oat€i, btpe?i, btp€i, spgbei, jgbi, acgbi, "
    "udibono*, ntn b"
)
_GILTS = "gilts?, ukti?, uk treasury, uk tsy, united kingdom treasury"
_TREASURY_NAMES = (
    f"{GOVERNMENT_LINKERS}, {_GILTS}, ust, tsy, us treasury, u s treasury, states treas*, "
    "treasury note*, treasury bond*, treasury bill*, treasury strip*, treasury n b, treasury cpi, "
    "treasury infl*, treasury stock, treasury frn, ^treasury$, t bill*, t note*, t bond*, tbill*, "
    "bunds?, bobl, schatz, dbr, bundesrepublik, bundesanleihe*, bundesobl*, bundesschatz*, "
    "oat, frtr, btps?, spgb, jgbs?, acgb"
)
_TREASURY_CLASSES = f"{_TREASURY_NAMES}, {words.TREASURIES}, market based"
_STATE_NAMES = "government of, government bond*, govt, republic of, kingdom of"
_STATE_CLASSES = f"{words.GOVERNMENTS}, govies, staatsanleihe*"
_NOT_THE_STATE = (
    "related, agenc*, guaranteed, sponsored, owned, local, regional, municipal*, quasi, "
    "supranational*, corp*, plc, ltd, inc, international bond, mortgage*"
)
# Each starts with the text that it needs, which makes the search quick.
_US_TREASURY_CODE = r"912(?:(?<=\n 912)|(?<=\n us912))[78]\d\w{4}\d? (?=\n)"
_LOW_RATING = r"\n +(?:bb?|ccc|(?:ba?|caa)[123]) +(?=\n)"
_BRITISH_ISIN = r"gb00(?<=\n gb00)\w{8} (?=\n)"


def is_treasury(rows: Rows) -> Bools:
    """Which rows are described as a government's debt in its own currency."""
    said = _of_the_state(rows, _TREASURY_CLASSES, _TREASURY_NAMES)
    return said | rows.has_pattern("Code", _US_TREASURY_CODE)


def is_sovereign(rows: Rows) -> Bools:
    """Which rows are described as a government's debt, in words that do not tell its currency."""
    return _of_the_state(rows, _STATE_CLASSES, _STATE_NAMES)


def _of_the_state(rows: Rows, classes: str, names: str) -> Bools:
    found = rows.says("Type Sector", classes) | rows.says("Name Issuer", names)
    return found & ~rows.says("Type Sector Name Issuer", _NOT_THE_STATE) if found.any() else found


def is_gilt(rows: Rows) -> Bools:
    """Which rows are described as British government bonds."""
    british = rows.has_pattern("Code", _BRITISH_ISIN)
    if british.any():
        british &= is_treasury(rows) | is_sovereign(rows) | rows.says("Name", "treasury")
    return british | rows.says("Type Sector Name", _GILTS)


def is_italian_government(rows: Rows) -> Bools:
    """Which rows are described as Italy's own bonds."""
    is_italian = rows.has_pattern("Code", r"\n it\d{10} (?=\n)") | rows.says("Name Issuer", "ital*")
    is_state = is_italian & (is_treasury(rows) | is_sovereign(rows) | rows.says("Name", "^italy"))
    return is_state | rows.says("Name", "btp*, buoni")


def is_municipal(rows: Rows) -> Bools:
    """Which rows are described as municipal bonds."""
    return rows.says("Type Sector", "mun, munis?, municipal*, tax exempt, general obligation*")


def is_bank(rows: Rows) -> Bools:
    """Which rows are described as a bank's bonds, other than covered ones."""
    found = rows.says("Sector", "banks?, banking")
    return found & ~rows.says("Type Sector Name", "covered") if found.any() else found


def is_high_yield(rows: Rows) -> Bools:
    """Which rows are described or rated as high-yield."""
    return rows.says("Type Sector", words.HIGH_YIELD) | rows.has_pattern("Sector", _LOW_RATING)
