"""Commands that ask about the book, today or in the past."""

from typing import Annotated

from typer import Argument, Exit, Option, Typer

from adapters.cli import options as o
from adapters.cli import texts
from adapters.cli.output import show
from adapters.cli.session import asking, conventions
from adapters.desk.columns import COLUMNS, findings
from adapters.files import MAX_DOCUMENT_BYTES, MAX_TABLE_BYTES, load

app = Typer()


@app.command(epilog="Example: exdate series TCO --as-of 2021-02-12")
def series(
    product: o.OptionalProduct = None,
    everything: Annotated[bool, Option("--all", help="Also those that have expired or ended.")] = False,
    as_of: o.AsOf = None,
    known_at: o.KnownAt = None,
    db: o.Db = None,
    output: o.Output = o.Format.table,
) -> None:
    """List the live series, with their terms and latest marks."""
    with asking(db, as_of, known_at) as queries:
        answer = queries.series(product, everything)
        text = texts.listing(answer, COLUMNS["series"] + " basket", answer["series"], "No series.")
        show(output, answer, text, "series", answer["series"])


@app.command(epilog="Example: exdate products --format csv")
def products(
    as_of: o.AsOf = None, known_at: o.KnownAt = None, db: o.Db = None, output: o.Output = o.Format.table
) -> None:
    """List the products."""
    with asking(db, as_of, known_at) as queries:
        answer = queries.products()
    names = "code kind name currency share_isin underlying_isin product_isin standard_size status successor"
    show(
        output, answer, texts.listing(answer, names, answer["products"], "No products."), "products", answer["products"]
    )


@app.command(epilog="Example: exdate actions --known-at 2021-02-12T19:00+01:00")
def actions(
    as_of: o.AsOf = None, known_at: o.KnownAt = None, db: o.Db = None, output: o.Output = o.Format.table
) -> None:
    """List the corporate actions, by ex-date."""
    with asking(db, as_of, known_at) as queries:
        answer = queries.actions()
    names = "id company isin ex_date status r_factor description"
    show(output, answer, texts.listing(answer, names, answer["actions"], "No actions."), "actions", answer["actions"])


@app.command(epilog="Example: exdate exercise TCO.1-3 --contracts 10 --price 230")
def exercise(
    series: o.SeriesName,
    contracts: Annotated[int, Option(metavar="N", help="How many are exercised.", max=10**12)],
    price: Annotated[str, Option("--price", metavar="PRICE", help="The share's price, in the product's currency.")],
    basket_price: Annotated[
        list[str] | None, Option(metavar="ISIN=PRICE", help="The price of another share in a basket.")
    ] = None,
    as_of: o.AsOf = None,
    known_at: o.KnownAt = None,
    db: o.Db = None,
    output: o.Output = o.Format.table,
) -> None:
    """Show the shares and the cash that an exercise delivers."""
    with asking(db, as_of, known_at) as queries:
        answer = queries.exercise(series, contracts, price, basket_price or ())
    show(output, answer, texts.exercise(answer))


@app.command(epilog="Example: exdate impact CA-0001 positions.csv")
def impact(
    action: o.Action,
    positions: Annotated[str, Argument(metavar="POSITIONS", help="A table of ref, or terms, and a signed quantity.")],
    decimal: o.DecimalMark = None,
    date_order: o.DateOrder = None,
    encoding: o.Encoding = None,
    as_of: o.AsOf = None,
    known_at: o.KnownAt = None,
    db: o.Db = None,
    output: o.Output = o.Format.table,
) -> None:
    """Show for each position its old and new terms, variation margin base and equalisation."""
    with asking(db, as_of, known_at) as queries:
        answer = queries.impact(action, load(positions, MAX_TABLE_BYTES), conventions(decimal, date_order, encoding))
    show(output, answer, texts.impact(answer), "positions", answer["positions"])


@app.command(epilog="Example: exdate reconcile CA-0001 result.txt")
def reconcile(
    action: o.Action,
    files: Annotated[list[str], Argument(metavar="FILE...", help="Eurex's published result, or its parts in order.")],
    encoding: o.Encoding = None,
    as_of: o.AsOf = None,
    known_at: o.KnownAt = None,
    db: o.Db = None,
    output: o.Output = o.Format.table,
) -> None:
    """Compare our figures with Eurex's. Exits 1 on a difference, an unread line, or nothing to check."""
    with asking(db, as_of, known_at) as queries:
        answer = queries.reconcile(action, [load(file, MAX_DOCUMENT_BYTES) for file in files], encoding)
    show(output, answer, texts.reconciliation(answer), "findings", findings(answer))
    raise Exit(0 if answer["agrees"] else 1)
