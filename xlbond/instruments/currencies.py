"""The currencies that we know by their codes."""

# Rough values in US dollars. They only tell which way round an FX Rate is quoted.
IN_DOLLARS = {
    code: value
    for value, codes in {
        3.0: "KWD BHD OMR",
        1.3: "GBP",
        1.13: "EUR CHF",
        1.0: "USD",
        0.75: "CAD SGD",
        0.67: "AUD NZD",
        0.25: "PLN ILS MYR RON PEN AED SAR QAR BRL",
        0.13: "CNY CNH HKD DKK SEK NOK",
        0.04: "MXN ZAR CZK THB TWD TRY UYU EGP",
        0.01: "JPY INR RUB PHP DOP RSD ISK",
        0.001: "KRW HUF CLP COP IDR KZT NGN ARS VND",
    }.items()
    for code in codes.split()
}
# The codes in lower case, as the alternatives of a pattern.
CURRENCIES = "|".join(IN_DOLLARS).lower()
