"""The words that several kinds of instrument look for, as phrases for `Rows.says`."""

# What data vendors write where they have no value, in lower case.
NO_VALUE = frozenset({".", "na", "n/a", "n.a.", "nd", "nan", "nat", "none", "null", "k.a."})

FIXED, FLOATING = "fix*, fxd", "float*, flt*, variable"
GOVERNMENTS = "governments?, govt, sovereign*"
TREASURIES = "treasury, treasuries"
HIGH_YIELD = "high yield, hy"
CORPORATE = "corp, corporate*"
CLOS = "clos?"
# Names of a mortgage security, and the further words by which a type or a sector names one.
MORTGAGES = "mbs, umbs, tba, remic, cmo, pass thr*, passthr*, mortgage backed, gnma"
MORTGAGE_CLASSES = "rmbs, ^mortgages?$, agency mortgage*, hybrid arm*"
SECURITISATIONS = f"cmbs, abs, asset backed, {CLOS}, cdo"

SWAPS = "swp, irs, ois"
FUTURES = "futs?, terminkontrakt*"
CREDIT_SWAPS = "cds, cdx, itraxx"
CURRENCY_SWAPS = "xccy, ccs"
OPTIONS = "option*, call, put"
# Cash that stands behind a derivative, and is named after it.
MARGIN = "cash, margin, collateral"
