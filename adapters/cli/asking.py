"""Commands that ask about the book, today or in the past."""

from typing import Annotated

from typer import Option, Typer

from adapters.cli import options as o
from adapters.cli import texts
from adapters.cli.output import show
from adapters.cli.session import asking
from adapters.desk.columns import COLUMNS

app = Typer()


@app.command(epilog="Example: exdate series TCO --as-of 2021-02-12")
@o.grouped
def series(
    product: o.OptionalProduct = None,
    everything: Annotated[bool, Option("--all", help="Also those that have expired or ended.")] = False,
    *,
    moment: o.Moment,
    where: o.Where,
) -> None:
    """List the live series, with their terms and latest marks."""
    with asking(where, moment) as queries:
        answer = queries.series(product, everything)
        text = texts.listing(answer, COLUMNS["series"] + " basket first_share", answer["series"], "No series.")
        show(where.output, answer, text, "series", answer["series"])


@app.command(epilog="Example: exdate products --format csv")
@o.grouped
def products(*, moment: o.Moment, where: o.Where) -> None:
    """List the products."""
    with asking(where, moment) as queries:
        answer = queries.products()
    names = "code kind name currency share_isin underlying_isin product_isin standard_size status successor"
    show(
        where.output,
        answer,
        texts.listing(answer, names, answer["products"], "No products."),
        "products",
        answer["products"],
    )


@app.command(epilog="Example: exdate actions --known-at 2021-02-12T19:00+01:00")
@o.grouped
def actions(*, moment: o.Moment, where: o.Where) -> None:
    """List the corporate actions, by ex-date."""
    with asking(where, moment) as queries:
        answer = queries.actions()
    names = "id company isin ex_date status stale contradicted reconciliation confirmed_on r_factor description"
    show(
        where.output,
        answer,
        texts.listing(answer, names, answer["actions"], "No actions."),
        "actions",
        answer["actions"],
    )


@app.command(epilog="Example: exdate exercise TCO.1-3 --contracts 10 --price 230")
@o.grouped
def exercise(
    series: o.SeriesName,
    contracts: Annotated[int, Option(metavar="N", help="How many are exercised.", max=10**12)],
    price: Annotated[
        str,
        Option("--price", metavar="PRICE", help="The share's price, in the product's currency unless it names one."),
    ],
    basket_price: Annotated[
        list[str] | None, Option(metavar="ISIN=PRICE", help="The price of another share in a basket.")
    ] = None,
    *,
    moment: o.Moment,
    where: o.Where,
) -> None:
    """Show the shares and the cash that an exercise delivers."""
    with asking(where, moment) as queries:
        answer = queries.exercise(series, contracts, price, basket_price or ())
    show(where.output, answer, texts.exercise(answer))
