"""The signs and codes of currencies."""

import re

from largeclaims_service.ingest.cells import Cell

# These are no words, so they are known in any letter case.
COMMON_CODES = "EUR USD GBP CHF CZK SKK DKK NOK SEK PLN HUF RON FRF DEM JPY CNY INR CAD AUD MXN"
# The rest of ISO 4217, with some that were withdrawn. Only capitals count: "all" and "top" do not.
_OTHER_CODES = (
    "AED AFN ALL AMD ANG AOA ARS ATS AWG AZN BAM BBD BDT BEF BGN BHD BIF BMD BND BOB BRL BSD BTN"
    " BWP BYN BZD CDF CLF CLP COP CRC CUP CVE CYP DJF DOP DZD EEK EGP ERN ESP ETB FIM FJD FKP GEL"
    " GHS GIP GMD GNF GRD GTQ GYD HKD HNL HRK HTG IDR IEP ILS IQD IRR ISK ITL JMD JOD KES KGS KHR"
    " KMF KPW KRW KWD KYD KZT LAK LBP LKR LRD LSL LTL LUF LVL LYD MAD MDL MGA MKD MMK MNT MOP MRU"
    " MTL MUR MVR MWK MYR MZN NAD NGN NIO NLG NPR NZD OMR PAB PEN PGK PHP PKR PTE PYG QAR RMB RSD"
    " RUB RWF SAR SBD SCR SDG SGD SHP SIT SLE SOS SRD SSP STN SVC SYP SZL THB TJS TMT TND TOP TRY"
    " TTD TWD TZS UAH UGX UYU UZS VED VES VND VUV WST XAF XCD XCG XOF XPF YER ZAR ZMW ZWG"
)
_LOCAL_NAMES = (
    "Kč Kc zł zl kr Dkr Nkr Skr SFr Fr Sk DM Euros Euro Ft lei kn TL Rs Rp RM KSh Dhs Dh NIS Tk"
    " лв руб грн дин dollars pounds yen baht"  # noqa: RUF001
)
# Unicode's currency symbols, and the words for yen, yuan and won.
_SYMBOLS = "¢-¥\u058f\u060b\u09f3\u0e3f\u17db\u20a0-\u20c0\ufdfc\uff04\uffe1\uffe5\uffe6円元圓원"
_LETTERS = "|".join([*COMMON_CODES.split(), *_LOCAL_NAMES.split()])
_SIGNS = (
    rf"(?:US|[ACNRS]|AU|CA|HK|MX|NT|NZ|SG)?[$]|[{_SYMBOLS}]|^(?:R(?= )|S/\.?)"
    rf"|(?:(?i:{_LETTERS})|{_OTHER_CODES.replace(' ', '|')})\.?"
)
# The lookahead spares a search from trying every sign at each digit of an amount.
CURRENCY = re.compile(rf"(?![\d .,-])(?:{_SIGNS})")
_CODE_IN_TEXT = re.compile(
    rf"[$€£¥₹]|(?<![A-Za-z])(?:(?i:{COMMON_CODES.replace(' ', '|')}))(?![A-Za-z])"
)
_CODES = {"€": "EUR", "EURO": "EUR", "EUROS": "EUR", "$": "USD", "US$": "USD", "£": "GBP"}
_CODES |= {"KČ": "CZK", "KC": "CZK", "ZŁ": "PLN", "FT": "HUF", "₹": "INR", "RS": "INR", "R$": "BRL"}
_CODES |= {"¥": "JPY", "\uffe5": "JPY", "円": "JPY", "元": "CNY", "RMB": "CNY", "₩": "KRW"}


def is_currency(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(CURRENCY.fullmatch(cell.strip(" ()[]")))


def currency_of(sign: str) -> str:
    """One name for the ways of writing a currency."""
    name = sign.strip().upper().rstrip(".")
    return _CODES.get(name, name)


def currency_in(header: str) -> str:
    """The currency that a header names, or "" if it names none."""
    found = _CODE_IN_TEXT.search(header)
    return currency_of(found.group()) if found else ""
