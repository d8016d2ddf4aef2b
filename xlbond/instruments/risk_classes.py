"""Each row's risk class, as a column states it or as the row's description suggests it."""

from enum import IntEnum

import numpy as np

from xlbond.arrays import Bools, Floats
from xlbond.instruments import issuers, words
from xlbond.instruments.rows import Rows


class RiskClass(IntEnum):
    """The classes of bond that a crisis treats alike. Every position is of one."""

    GOVERNMENT = 0
    INFLATION_LINKED = 1
    CREDIT = 2
    EMERGING = 3
    MUNICIPAL = 4
    MORTGAGE = 5

    @property
    def label(self) -> str:
        """The class as the holdings' column `Risk Class` spells it."""
        return self.name.lower().replace("_", "-")


_EMERGING = "emerging*, emd?"
_SPELLINGS = {
    RiskClass.CREDIT: f"credit, {words.CORPORATE}, investment grade, ig, {words.HIGH_YIELD}, loan*",
    RiskClass.GOVERNMENT: f"{words.GOVERNMENTS}, {words.TREASURIES}, cash, rates",
    RiskClass.INFLATION_LINKED: "inflation*, linker*, index linked, tips",
    RiskClass.MORTGAGE: "mortgage*, mbs",
    RiskClass.MUNICIPAL: "muni*",
    RiskClass.EMERGING: _EMERGING,
}
_MORTGAGE_NAMES = f"{words.MORTGAGES}, ginnie"
_MORTGAGE_CLASSES = f"{_MORTGAGE_NAMES}, {words.MORTGAGE_CLASSES}"
_AGENCIES = (
    "fnma, fhlmc, gnma, fannie, freddie, ginnie, umbs, usgse, usga, fncl, fgold, federal national, "
    "federal home, government national, uniform mbs, fhlb, ffcb, farm credit, tennessee valley"
)
_PRIVATE = (
    f"non agency, nonagency, cmbs, commercial, {words.CORPORATE}, clo, private, covered, other"
)
_MUNICIPAL_NAMES = (
    "cnty, sch dist*, school district, auth rev*, rev bds, go bds, muni?, dorm auth, fin auth, "
    "dev auth, facs auth, hsg fin*, wtr swr, pub impt, tax exempt, st go, st rev, ctfs partn"
)
_MUNICIPAL_SECTORS = "tax backed, prerefund*, pre refund*, school district*, local general*"
_STATES = "government, govt, republic, kingdom, sultanate, emirate*, state of, mexican states"
# The usual members of indices of emerging bonds, in words, and then by their two-letter codes.
_EMERGING_COUNTRIES = (
    "angola, argentin*, armenia, azerbaijan, bahrain, benin, bolivia, brazil*, brasil*, bulgaria, "
    "chile, china, colombia, costa rica, ivoire, ivory coast, czech*, dominican, ecuador, egypt, "
    "salvador, ethiopia, gabon, ghana, guatemala, honduras, hungary, india, indonesi*, iraq, "
    "jamaica, jordan, kazakhstan, kenya, kuwait, lebanon, malaysia, mexi*, mongolia, "
    "morocco, mozambique, namibia, nigeria, oman, pakistan, panama, paraguay, peru*, philippine*, "
    "poland, qatar, romania, russia*, rwanda, saudi, senegal, serbia, south africa, sri lanka, "
    "suriname, thailand, trinidad, tunisia, turkey, turkiye, türk*, ukraine, arab emirates, "
    "abu dhabi, uruguay, uzbekistan, venezuela, vietnam, zambia, polen, "
    "ungarn, rumänien, südafrika, indien, kolumbien, ägypten"
)
_EMERGING_CODES = (
    "ae am ao ar az bg bh bj bo br ci cl cn co cr cz do ec eg et ga gh gt hn hu id in iq jm jo ke "
    "kw kz lb lk ma mn mx my mz ng om pa pe ph pk pl py qa ro rs ru rw sa sn sr sv th tn tr tt ua "
    "uy uz ve vn za zm"
)
_EMERGING_PLACES = ", ".join([_EMERGING_COUNTRIES, *map("^{}$".format, _EMERGING_CODES.split())])


def stated_classes(rows: Rows) -> Floats:
    """The class in the column `Risk Class`: NaN for a blank, and -1 for any other word."""
    stated = np.where(rows.flagged("RiskClass"), -1.0, np.nan)
    for risk_class, phrases in _SPELLINGS.items():
        stated[rows.says("RiskClass", phrases)] = risk_class
    return stated


def described_classes(rows: Rows, is_government: Bools) -> Floats:
    """Municipal, mortgage or emerging where a row's words say so, and otherwise NaN."""
    described = np.full(len(rows.figures), np.nan)
    emerging = rows.says("Type Sector", _EMERGING)
    emerging |= rows.says("Country", _EMERGING_PLACES)
    if (is_state := is_government | rows.says("Name Issuer", _STATES)).any():
        emerging |= is_state & rows.says("Name Issuer", _EMERGING_COUNTRIES)
    described[emerging] = RiskClass.EMERGING
    described[_is_agency_mortgage(rows)] = RiskClass.MORTGAGE
    municipal = issuers.is_municipal(rows) | rows.says("Type Sector", _MUNICIPAL_SECTORS)
    municipal |= rows.says("Name Issuer", _MUNICIPAL_NAMES) | rows.flagged("State")
    described[municipal & ~is_government] = RiskClass.MUNICIPAL
    return described


def _is_agency_mortgage(rows: Rows) -> Bools:
    """The agencies' other debt moves alike. Private securitisations are credit."""
    said = rows.says("Type Sector", _MORTGAGE_CLASSES) | rows.says("Name", _MORTGAGE_NAMES)
    if said.any():
        said &= ~rows.says("Type Sector Name", _PRIVATE)
    return said | rows.says("Type Sector Name Issuer", _AGENCIES)
