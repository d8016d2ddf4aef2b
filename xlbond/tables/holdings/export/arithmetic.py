"""Columns that are found by the arithmetic between them, whatever their headers.

Each check yields the position of a column, what it is, and why.
"""

from collections.abc import Iterator
from itertools import permutations, product

import numpy as np

from xlbond.instruments.schedules import FACE
from xlbond.instruments.street import rough_yields
from xlbond.instruments.tolerances import FAR, FEWEST_ROWS, HIGHEST_COUPON, MATERIAL, MOST, SLIGHT
from xlbond.positions.currencies import median
from xlbond.tables.cells import unit_rules
from xlbond.tables.cells.dates import read_spelling
from xlbond.tables.cells.units import MULTIPLIERS, PER
from xlbond.tables.holdings.export.sample import Sample, mostly

Identified = Iterator[tuple[int, str, str]]

# The reasons that one check gives, with the unit of the coupon and the yield in each.
EXPLAINS_THE_PRICE = {
    f"coupon, yield and duration explain the price, with {unit} rates": unit
    for unit in ("percent", "decimal")
}
# A face of three digits and then zeros is off by this share, if its price is rounded to a cent.
_ROUNDING = 6e-5


def size_price_and_value(sample: Sample) -> Identified:
    """The three columns for which size times price is the value. Headers break ties.

    Where there are several currencies, a fourth may be the exchange rate.
    """
    sizes, values = _amounts(sample, "Face", "Quantity"), _amounts(sample, "Market Value")
    prices = [i for i in _choices(sample, "Price", "Dirty Price") if _is_price(sample, i, True)]
    rates = [i for i in _choices(sample, "FX Rate") if _is_exchange_rate(sample, i)]
    fits = []
    for found in product(sizes, prices, values, [-1, *rates]):
        size, price, value, rate = found
        logs = np.log(sample.numbers(value) / sample.numbers(size) / sample.numbers(price) * FACE)
        logs -= 0 if rate < 0 else np.log(sample.numbers(rate))
        power = np.rint(median(logs) / np.log(10))
        misses = np.abs(logs - power * np.log(10))
        if len(set(found)) == len(found) and mostly(misses < MATERIAL):
            named = sample.mentions(size, "Face", "Quantity") + sample.mentions(price, "Price")
            named += sample.mentions(value, "Market Value") + _is_price(sample, price)
            missed = (misses > MATERIAL).mean()
            fits.append((median(misses) + (missed - named) * MATERIAL, rate, found, power))
    if fits:
        *_, found, power = min(fits)
        names = "Face" if power == 0 else "Quantity", "Price", "Market Value", "FX Rate"
        for position, name in zip(found, names, strict=True):
            yield position, name, "size times price is the value"


def _is_exchange_rate(sample: Sample, position: int) -> bool:
    """Whether a column has one figure for each currency, of which there are several."""
    if "Currency" not in sample.known:
        return False
    codes = sample.texts(sample.known["Currency"])
    return 1 < len(set(codes)) == len(set(zip(codes, sample.texts(position), strict=True)))


def only_size(sample: Sample) -> Identified:
    """With no other size, shares that add up to the whole, or else the likeliest amounts."""
    for position in sample.numeric():
        total = np.nansum(sample.numbers(position))
        if min(abs(total - 1), abs(total / 100 - 1)) < SLIGHT:
            yield position, "Weight", "it adds up to 100%"
            return
    fits = []
    for position in sample.numeric():
        amounts, header = sample.numbers(position), sample.headers[position]
        is_named = header.unit in MULTIPLIERS or sample.mentions(position, "Face", "Quantity")
        is_named |= "amount" in header.words
        is_round = ((amounts > 0) & (amounts % 1_000 == 0)).mean() > 1 - MOST
        # Codes, dates and prices are large too, but they are all of one size.
        is_large = median(amounts) > 2 * FACE and np.nanmax(amounts) > 2 * np.nanmin(amounts)
        if is_named or is_round or is_large:
            # Of amounts that are alike, the one outstanding is less than the one issued.
            size = np.floor(np.log10(median(amounts)))
            order = "out" not in header.words, not (is_named or is_round), -size, np.nansum(amounts)
            fits.append((order, position, is_named or is_round or mostly(amounts % 1 == 0)))
    for _, position, is_face in sorted(fits)[:1]:
        yield position, "Face" if is_face else "Market Value", "it holds the largest amounts"


def size_beside_denomination(sample: Sample) -> Identified:
    """A face of 1,000 in every row is that of one bond, if another column has the amounts."""
    position = sample.known["Face"]
    if set(sample.numbers(position)) not in ({100}, {1_000}) or len(sample.rows) < FEWEST_ROWS:
        return
    counts = [i for i in sample.numeric() if "number" in sample.headers[i].words]
    sizes = [(i, "Quantity", "it counts bonds") for i in counts if mostly(sample.numbers(i) > 0)]
    for found in [*sizes, *(only_size(sample) if sample.is_export else ())][:1]:
        yield found
        if found[1] != "Quantity":
            sample.free.append(position)
            yield position, "", "it is the face of one bond"


def price_by_terms(sample: Sample) -> Identified:
    """With no value to check it by, the prices that a column of yields confirms.

    Failing that, those whose header hints at a price, or the only ones that vary as prices do.
    """
    prices = [i for i in sample.numeric() if sample.is_export and _is_price(sample, i)]
    coupons = sample.numbers(sample.known["Coupon"])
    days = map(read_spelling, sample.texts(sample.known["Maturity"]))
    lives = np.array([day and (day.year - sample.this_year) % 100 for day in days], float)
    coupons = coupons / (1 if np.nanmax(coupons) in unit_rules.COUPONS.decimal else 100)
    fits = []
    for price, rate in product(prices, set(_choices(sample, "Yield")) - set(prices)):
        ours, theirs = rough_yields(coupons, lives, sample.numbers(price)), sample.numbers(rate)
        miss = min(median(np.abs(theirs / per / ours - 1)) for per in (1, 100))
        fits += [(miss, price)] * (miss < 2 * MATERIAL)
    named = [i for i in prices if sample.mentions(i, "Price")]
    varying = [i for i in prices if median(np.abs(sample.numbers(i) - FACE)) > 1]
    if fits:
        yield min(fits)[1], "Price", "with the coupon and the maturity, it gives the yield"
    elif named or len(varying) == 1:
        yield (named or varying)[0], "Price", "it holds prices"


def size_and_value(sample: Sample) -> Identified:
    """With no price, a face and a value whose ratio is like one.

    The face is round, unless the headers hint at both.
    """
    fits = []
    for size, value in product(
        _choices(sample, "Face", "Quantity"), _amounts(sample, "Market Value")
    ):
        faces, values = sample.numbers(size), sample.numbers(value)
        named = sample.mentions(size, "Face", "Quantity") + sample.mentions(value, "Market Value")
        is_round = mostly((faces % 1_000 == 0) & (faces != values))
        if size != value and mostly(np.abs(np.log(values / faces)) < FAR):
            fits += [(-named, not is_round, size, value)] * (named > 1 or is_round)
    for *_, size, value in sorted(fits)[:1]:
        yield size, "Face", "the value over it is like a price"
        yield value, "Market Value", "over the face it is like a price"


def value_by_weights(sample: Sample) -> Identified:
    """The amounts to which a column of weights is in proportion."""
    weights = [sample.known["Weight"]] if "Weight" in sample.known else sample.numeric()
    fits = []
    for value, weight in product(sample.numeric(), weights):
        amounts, shares = sample.numbers(value), sample.numbers(weight)
        is_share = not (shares > FACE).any() and (amounts > FACE).any()
        logs = np.log(amounts / shares)[shares > median(shares)]
        misses = np.abs(logs - median(logs))
        is_exact = logs.size > 1 and mostly(misses < SLIGHT / 2)
        if is_share and is_exact and not sample.mentions(value, "Face", "Quantity"):
            fits.append((not sample.mentions(value, "Market Value"), np.nanmean(misses), value))
    for *_, value in sorted(fits)[:1]:
        yield value, "Market Value", "the weights are in proportion to it"


def price_by_round_faces(sample: Sample) -> Identified:
    """With no size, the price, and any further factor, by which the values are round faces.

    That factor is an exchange rate if it goes with the currency, and otherwise an index ratio.
    """
    values, fits = sample.numbers(sample.known["Market Value"]), []
    prices = [i for i in sample.numeric() if _is_price(sample, i)]
    for rate, price in product([-1, *sample.free], prices):
        faces = values / sample.numbers(price) * FACE / (1 if rate < 0 else sample.numbers(rate))
        step = 10 ** np.floor(np.log10(faces) - 2)
        is_round = np.abs(np.rint(faces / step) * step / faces - 1) < _ROUNDING
        if rate != price and is_round.mean() > 1 - MOST:
            fits.append((-is_round.sum(), rate, price))
    if not fits:
        for price in [i for i in prices if sample.mentions(i, "Price")][:1]:
            yield price, "Price", "its header says so, and it holds prices"
        return
    _, rate, price = min(fits)
    yield price, "Price", "the value over it is a round face"
    if rate >= 0:
        codes = sample.texts(sample.known["Currency"]) if "Currency" in sample.known else []
        is_indexed = len(set(sample.numbers(rate).round(2))) > len(set(codes)) + 1 > 1
        name = "Index Ratio" if is_indexed else "FX Rate"
        yield rate, name, "the value over it and the price is a round face"


def coupon_yield_and_duration(sample: Sample) -> Identified:
    """The three columns that explain the price: it is par plus duration times the excess coupon."""
    prices = np.log(sample.numbers(sample.known["Price"]) / FACE)
    priced, small = np.isfinite(prices) & (prices != 0), _small_columns(sample)
    names, fits = ("Coupon", "Yield", "Duration"), dict[tuple[int, ...], tuple[float, str]]()
    for found in permutations(small, 3) if priced.sum() >= FEWEST_ROWS else ():
        coupon, rate, duration = (np.nan_to_num(sample.numbers(i)[priced]) for i in found)
        agrees = all(sample.known.get(name, i) == i for name, i in zip(names, found, strict=True))
        if agrees and mostly(duration > 0) and not (coupon < 0).any():
            explained = (coupon - rate) * duration / prices[priced]
            fits[found] = min(
                (float(np.fmin(np.abs(explained / PER[unit] - 1), 1).mean()), unit)
                for unit in EXPLAINS_THE_PRICE.values()
            )
    least = min(fits.values(), default=(1.0, ""))[0]
    best = [found for found, (miss, _) in fits.items() if miss < min(1 - MOST, 1.2 * least)]
    # With no coupons, yield and duration can change places. But a yield has the coupon's unit.
    units = [header.text.partition("(")[2] for header in sample.headers]
    best = [(c, y, d) for c, y, d in best if units[c] == units[y] != units[d]] or best
    if len({found[1:] for found in best}) == 1:
        chosen = min(best, key=fits.__getitem__)
        because = next(why for why, unit in EXPLAINS_THE_PRICE.items() if unit == fits[chosen][1])
        for position, name in zip(chosen, names, strict=True):
            yield position, name, because


def _small_columns(sample: Sample) -> list[int]:
    known = [sample.known[name] for name in ("Coupon", "Yield", "Duration") if name in sample.known]
    numbers = {i: np.abs(sample.numbers(i)) for i in (*known, *sample.free)}
    filled = {i: each[np.isfinite(each)] for i, each in numbers.items()}
    return [i for i, each in filled.items() if mostly(each < HIGHEST_COUPON)]


def _choices(sample: Sample, *names: str) -> list[int]:
    """The column that is known by one of these names, or else any free column of numbers."""
    return [sample.known[name] for name in names if name in sample.known][:1] or sample.numeric()


def _amounts(sample: Sample, *names: str) -> list[int]:
    """As `_choices`, but without the columns that may as well be rates or prices."""
    return [
        i
        for i in _choices(sample, *names)
        if i not in sample.free
        or (sample.numbers(i) > 2 * FACE).any()
        or sample.mentions(i, *names)
    ]


def _is_price(sample: Sample, position: int, in_any_unit: bool = False) -> bool:
    pars = np.array([FACE, 1, 1_000] if in_any_unit else [FACE])
    return bool((np.abs(np.log(median(sample.numbers(position)) / pars)) < FAR).any())
