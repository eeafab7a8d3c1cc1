"""Exact numbers, amounts that carry their currency, and exchange rates."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Self

from pydantic import PlainSerializer, PlainValidator, WithJsonSchema

from domain.errors import quoted, refusal
from domain.remedies import Advice, giving

MAX_WHOLE_DIGITS = 15
MAX_DECIMALS = 15
_NUMBER = re.compile(
    rf"-?(?:[0-9]{{1,{MAX_WHOLE_DIGITS}}}(?:\.[0-9]{{1,{MAX_DECIMALS}}})?|\.[0-9]{{1,{MAX_DECIMALS}}})"
)


def plain(number: Decimal) -> str:
    """Without an exponent. `str` nearly always gives that, in a third of the time."""
    text = str(number)
    return text if "E" not in text else format(number, "f")


Exact = Annotated[
    Decimal,
    # Pydantic alone would write 100 as 1E+2.
    PlainSerializer(plain, return_type=str, when_used="json"),
    WithJsonSchema({"type": "string", "pattern": r"^-?[0-9]+(\.[0-9]+)?$"}),
]


def plain_or_none(number: Decimal | None) -> str | None:
    return None if number is None else plain(number)


def parse_number(text: str) -> Decimal:
    """A number with a decimal point and no grouping, such as 240.60."""
    if not _NUMBER.fullmatch(text.strip()):
        raise refusal(
            f"{quoted(text)} is not a plain number",
            f"Write it like 1250.50, with at most {MAX_WHOLE_DIGITS} digits on either side of the point",
            code="bad_number",
        )
    return Decimal(text)


def parse_currency(text: str) -> str:
    """Letter case matters: GBp is pence and GBP is pounds, so `gbp` could be either."""
    if text == "GBp":
        return "GBX"
    if text.upper() == "GBP" and text != "GBP":
        raise refusal(
            f"{quoted(text)} could mean pounds or pence",
            "Write GBP for pounds or GBX for pence",
            code="pounds_or_pence",
        )
    if not re.fullmatch("[A-Za-z]{3}", text):
        raise refusal(
            f"{quoted(text)} is not a currency",
            "Use a three-letter code such as EUR, or GBX for pence",
            code="bad_currency",
        )
    return text.upper()


def _major(currency: str) -> tuple[str, Fraction]:
    return ("GBP", Fraction(1, 100)) if currency == "GBX" else (currency, Fraction(1))


@dataclass(frozen=True, eq=False)
class Money:
    """An amount in a currency. 2.406 GBP equals 240.60 GBX."""

    amount: Decimal
    currency: str

    @classmethod
    def parse(cls, text: str, currency: str | None = None) -> Self:
        """Read "0.5093 GBP" or "GBP 0.5093". A bare number is in `currency`."""
        words = text.split()
        if len(words) == 2:
            number, code = reversed(words) if words[0].isalpha() else words
            return cls(parse_number(number), parse_currency(code))
        if len(words) == 1 and currency:
            return cls(parse_number(text), currency)
        raise refusal(f"{quoted(text)} is not an amount with a currency", 'Write it like "1.50 EUR"', code="bad_amount")

    def __str__(self) -> str:
        return f"{self.amount:f} {self.currency}"

    def _worth(self) -> tuple[str, Fraction]:
        currency, unit = _major(self.currency)
        return currency, Fraction(self.amount) * unit

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Money) and self._worth() == other._worth()

    def __hash__(self) -> int:
        return hash(self._worth())

    def convert(self, currency: str, rates: Sequence["Rate"] = ()) -> Fraction:
        """The worth in `currency`, unrounded: 0.30 GBP is 30 GBX."""
        source, worth = self._worth()
        target, unit = _major(currency)
        if source == target:
            return worth / unit
        for rate in rates:
            (base, base_unit) = _major(rate.base)
            (quote, quote_unit) = _major(rate.quote)
            price = Fraction(rate.price) * quote_unit / base_unit
            if (base, quote) == (source, target):
                return worth * price / unit
            if (quote, base) == (source, target):
                return worth / price / unit
        raise refusal(
            f"{self} must be converted to {currency}, and there is no exchange rate",
            Advice(
                f"Give the rate that Eurex uses, in {source} for one {target}", giving(fx=f"{target}/{source}=RATE")
            ),
            "fx",
            code="rate_needed",
        )


@dataclass(frozen=True)
class Rate:
    """EUR/USD=1.0748 means that one euro costs 1.0748 dollars."""

    base: str
    quote: str
    price: Decimal

    @classmethod
    def parse(cls, text: str) -> Self:
        found = re.fullmatch(r"(\w{3})/(\w{3})=(\S+)", text.replace(" ", ""))
        if not found or parse_number(found[3]) <= 0 or found[1] == found[2]:
            raise refusal(f"{quoted(text)} is not an exchange rate", "Write it like EUR/USD=1.0748", code="bad_rate")
        return cls(parse_currency(found[1]), parse_currency(found[2]), Decimal(found[3]))

    def __str__(self) -> str:
        return f"{self.base}/{self.quote}={self.price:f}"


Amount = Annotated[
    Money,
    PlainValidator(lambda given: given if isinstance(given, Money) else Money.parse(str(given))),
    PlainSerializer(str, return_type=str),
    WithJsonSchema({"type": "string", "examples": ["0.5093 GBP"]}),
]
ExchangeRate = Annotated[
    Rate,
    PlainValidator(lambda given: given if isinstance(given, Rate) else Rate.parse(str(given))),
    PlainSerializer(str, return_type=str),
    WithJsonSchema({"type": "string", "examples": ["EUR/USD=1.0748"]}),
]
