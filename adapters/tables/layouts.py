"""The layouts that a table can have, told apart by their headers."""

import re
from collections.abc import Sequence
from typing import Literal, NamedTuple

_FOLDED = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "ß": "ss"})
UNIT = re.compile(
    r"[ _]?(?:[(\[]\s?(?:in )?((?!EOD)[A-Za-z]{3}|[€£$])\s?[)\]]| in ([A-Z]{2}[A-Zp])| (EUR|CHF|USD|GB[PXp]|€))$"
)
_CURRENT = (
    "(?:(?:taeglich|aktuell|heutig|offiziell|gueltig)(?:e[rsn]?)?|daily|current|official|todays?|heute|eurex|eod)"
)
_QUALIFIERS = re.compile(rf"^{_CURRENT}{{1,3}}|{_CURRENT}{{1,3}}$")


class Layout(NamedTuple):
    """Names are lower case, without spaces or punctuation. `columns` gives each field's own, and `synonyms` a desk's.

    A synonym with a ? is a word of several meanings. It counts only where the cells under it fit.
    """

    holds: Literal["products", "series", "holidays"]
    columns: dict[str, tuple[str, ...]]
    telling: tuple[tuple[str, ...], ...]  # any of these sets of fields shows that a row is this layout's header
    from_eurex: bool = False
    synonyms: dict[str, tuple[str, ...]] = {}

    def fields_in(self, cells: Sequence[object], by_synonyms: bool) -> set[str]:
        names = {header_name(cell) for cell in cells}
        names |= set(map(unqualified, names)) if by_synonyms else set()
        found = {field for field, known in self.columns.items() if names & set(known)}
        return found | {
            f for f, known in self.synonyms.items() if by_synonyms and names & {k.rstrip("?") for k in known}
        }


def header_name(cell: object) -> str:
    return re.sub(r"[\W_]", "", UNIT.sub("", str(cell)[:100].strip()).lower().translate(_FOLDED))


def unqualified(name: str) -> str:
    """Without the words that only say that a figure is the day's own: "taeglicherabrechnungspreis" is the price."""
    return _QUALIFIERS.sub("", name)


def _columns(fields: str, **more: str) -> dict[str, tuple[str, ...]]:
    return {field: (field.replace("_", ""), *more.get(field, "").split()) for field in fields.split()}


def _words(**names: str) -> dict[str, tuple[str, ...]]:
    return {field: tuple(words.split()) for field, words in names.items()}


_SIZE = "lotsize multiplier contractmultiplier tradingunit sharespercontract kontraktgroesse multiplikator"
_PRODUCT = "symbol productid productsymbol ticker root produkt produktcode produktkuerzel produktid kuerzel"
_POSITION = _words(
    account="acct accountid accountno accountnumber clientaccountid konto kontonummer depot portfolio? client? "
    "customer? kunde?",
    position_id="posid positionno positionnumber positionsid positionsnummer",
    business_day="businessdate positiondate asof asofdate cobdate reportdate stichtag bestandsdatum",
    side="longshort ls buysell bs direction richtung kaufverkauf kv seite? position?",
    long="longbalance longqty longquantity longposition longbestand",
    short="shortbalance shortqty shortquantity shortposition shortbestand",
    expiry_year="contractyear maturityyear verfalljahr verfallsjahr year jahr",
    expiry_month="contractmonth maturitymonth verfallmonat verfallsmonat month monat",
    expiry_day="contractday maturityday day tag",
)
_ONLY_IN_POSITIONS = _words(
    currency="currency ccy waehrung currencyprimary",
    instrument_type="instrumenttype assetclass assetcategory",
    level_of_detail="levelofdetail",
)
# Columns of brokers' reports that say nothing about who holds how much of what. Most are Interactive Brokers'.
WITHOUT_BEARING = set(
    "description bezeichnung beschreibung marketvalue marktwert markprice fxratetobase subcategory conid securityid "
    "securityidtype cusip isin figi listingexchange underlyingconid underlyingsymbol underlyingsecurityid "
    "underlyinglistingexchange issuer issuercountrycode principaladjustfactor positionvalue positionvalueinbase "
    "openprice costbasisprice costbasismoney percentofnav fifopnlunrealized unrealizedcapitalgainspnl unrealizedfxpnl "
    "opendatetime holdingperioddatetime vestingdate originatingorderid originatingtransactionid accruedinterest "
    "accruedint serialnumber deliverytype commoditytype fineness weight".split()
)
# In a report of Interactive Brokers these have no bearing either. Elsewhere they may be the product or the account.
OF_INTERACTIVE_BROKERS = {"code", "model", "accountalias", "acctalias"}
TELLING_INTERACTIVE_BROKERS = {"clientaccountid", "conid", "levelofdetail", "fifopnlunrealized", "currencyprimary"}
_BY_CONTRACT = [("contract", other) for other in "quantity long short settlement_price open_interest cash".split()]
PRODUCTS = Layout(
    "products",
    _columns(
        "code kind name currency share_isin underlying_isin product_isin standard_size strike_decimals "
        "price_decimals status",
        code="productcode",
    ),
    (("code", "kind"), ("code", "share_isin"), ("kind", "share_isin")),
    synonyms=_words(
        code=f"product {_PRODUCT}",
        kind="type producttype instrumenttype typ art produkttyp produktart",
        name="productname produktname bezeichnung",
        currency="ccy waehrung",
        share_isin="isin stockisin aktienisin isinaktie",
        underlying_isin="basiswertisin isinbasiswert",
        product_isin="produktisin",
        standard_size=f"contractsize size standardgroesse {_SIZE}",
    ),
)
SERIES = Layout(
    "series",
    _columns(
        "ref product expiry call_put strike version contract_size flex lepo open_interest settlement_price cash_part "
        "quantity generated id status exercise_style settlement_type account side long short expiry_year expiry_month "
        "expiry_day position_id business_day cash",
        product="productcode",
        expiry="expirydate expiration",
        call_put="cp putcall",
        strike="strikeprice",
        quantity="qty",
    ),
    (("product", "expiry"), ("product", "expiry_month"), ("product", "strike"), ("product", "cash"), *_BY_CONTRACT),
    synonyms=_POSITION
    | _words(
        ref="reference referenz",
        contract="contract? kontrakt?",
        product=f"code {_PRODUCT}",
        expiry="maturity maturitydate expirationdate expdate contractdate lasttradingday verfall verfalltag "
        "verfallstag verfalldatum verfallsdatum verfalltermin verfallstermin faelligkeit",
        call_put="pc callputflag optiontype optionsart optionstyp side? type? typ? art? right?",
        strike="exerciseprice basispreis ausuebungspreis",
        version="versionnumber versionno seriesversion ver vers versionsnummer versionsnr",
        contract_size=f"size groesse {_SIZE}",
        flex="flexible isflex tesflex flexibel",
        open_interest="oi openint offenekontrakte offenepositionen",
        settlement_price="settle settleprice settlprice dailysettlementprice dailysettlement fairvalue "
        "abrechnungspreis abrechnungskurs settlementpreis settlement?",
        quantity="netposition netquantity netqty contracts lots position? anzahl menge bestand kontrakte stueck "
        "net? pos?",
        exercise_style="style? ausuebungsart",
        settlement_type="settlementmethod? settlement? erfuellungsart",
    ),
)
PRODUCT_LIST = Layout(
    "products",
    _words(
        code="productid",
        product_type="producttype",
        name="productname",
        group="productgroup",
        currency="currency",
        product_isin="productisin",
        underlying_isin="underlyingisin",
        share_isin="shareisin",
        standard_size="contractsize",
    ),
    (("code", "product_type", "underlying_isin"), ("code", "product_type", "group")),
    from_eurex=True,
)
MARGIN_ESTIMATOR = Layout(
    "series",
    _words(
        product="productid",
        expiry="contractdate",
        maturity="maturity",
        expiry_year="expiryyear",
        expiry_month="expirymonth",
        expiry_day="expiryday",
        call_put="callputflag",
        strike="exerciseprice",
        version="versionnumber",
        quantity="netlsbalance",
        long="longbalance",
        short="shortbalance",
        account="account",
    ),
    (("product", "quantity"), ("product", "long", "short")),
    from_eurex=True,
)
REFERENCE_DATA = Layout(
    "series",
    _words(
        ref="contractid",
        product="product",
        contract="contract",
        expiry="expirationdate",
        call_put="callput",
        strike="strike",
        version="versionnr version",
        contract_size="contractsize",
        flex="flex",
        exercise_style="exercisestyle",
        settlement_type="settlementtype",
        open_interest="openinterest",
        settlement_price="settlementprice",
        settled_on="settlementdate",
        previous_price="previousdaysettlementprice",
        adjusted_on="capitaladjusmentdate capitaladjustmentdate",
        previous_contract="previouscontract",
        previous_product="previousproduct",
        previous_strike="previousstrike",
        previous_size="previouscontractsize",
        quantity="quantity qty",
        account="account",
    ),
    (("ref", "product", "expiry"), ("ref", "contract"), ("product", "expiry", "adjusted_on")),
    from_eurex=True,
)
PRODUCT_INFOS = Layout(
    "products",
    _words(
        code="product",
        product_type="producttype",
        name="name",
        currency="currency",
        product_isin="productisin",
        underlying_isin="underlyingisin",
        share_isin="equityisin",
        standard_size="contractsize",
        tick_size="ticksize",
        product_line="productline",
    ),
    (("code", "product_type", "product_line"), ("code", "product_type", "share_isin")),
    from_eurex=True,
)
HOLIDAYS = Layout(
    "holidays",
    _words(product=f"product code productcode {_PRODUCT}", holiday="holiday holidaydate closingday feiertag"),
    (("product", "holiday"),),
    from_eurex=True,
)
SETTLEMENT_PRICES = Layout(
    "series",
    _columns(
        "product expiry call_put strike version contract_size flex lepo "
        "exercise_style settlement_type settlement_price id"
    ),
    (),
    from_eurex=True,
)
FIELDS = {*PRODUCTS.columns, *SERIES.columns, "contract", "holiday"}
# Columns of our own output that an import has no use for.
OUTPUT_ONLY = {"id", "listedon", "successor", "openinterestday", "settlementday", "basket", "firstshare"}


def has_fair_values(header: Sequence[object]) -> bool:
    return "fairvalue" in map(header_name, header)


def for_positions(layout: Layout) -> Layout:
    """With every name that a table of positions may use beside the layout's own."""
    synonyms = dict(_ONLY_IN_POSITIONS)
    for names in (SERIES.synonyms, {} if layout is SERIES else SERIES.columns):
        for field, words in names.items():
            synonyms[field] = (*synonyms.get(field, ()), *words)
    return layout._replace(synonyms=synonyms)


def is_of_bookings(header: Sequence[object]) -> bool:
    """Whether exdate wrote it, as booking lines or as an impact."""
    return {"oldcontractsize", "newcontractsize", "variationmarginbase"} <= set(map(header_name, header))


def is_statement(header: Sequence[object]) -> bool:
    """Whether it has cash and no quantity. Beside marks and no account, Cash says how a series settles."""
    fields = for_positions(MARGIN_ESTIMATOR).fields_in(header, by_synonyms=True)
    is_of_series = bool(fields & {"settlement_price", "open_interest"}) and "account" not in fields
    return "cash" in fields and not fields & {"quantity", "long", "short"} and not is_of_series


def layout_of(cells: Sequence[object]) -> Layout | None:
    """Our own names and Eurex's decide before a desk's synonyms do."""
    for layouts, by_synonyms in (
        ((PRODUCT_INFOS, PRODUCT_LIST, MARGIN_ESTIMATOR, REFERENCE_DATA, HOLIDAYS, PRODUCTS, SERIES), False),
        ((SERIES, PRODUCTS), True),
    ):
        for layout in layouts:
            found = layout.fields_in(cells, by_synonyms)
            is_by_ref = (
                layout is SERIES and "ref" in found and (len(found) > 1 or [header_name(c) for c in cells] == ["ref"])
            )
            if is_by_ref or any(set(fields) <= found for fields in layout.telling):
                return layout
    return None
