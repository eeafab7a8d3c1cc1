"""The command that fetches Eurex's reference data."""

from contextlib import closing, suppress
from typing import Annotated

from typer import Argument, Option, Typer

from adapters.cli import options as o
from adapters.cli.output import show
from adapters.cli.session import ProgressLine, opened
from domain.errors import refusal
from domain.remedies import Advice, giving

app = Typer()


@app.command(epilog="Example: exdate fetch inbox --share DE0007164600")
@o.grouped
def fetch(
    folder: Annotated[str, Argument(metavar="FOLDER", help="Where to save it, for the evening to read.")],
    where: o.Where,
    product: Annotated[list[str] | None, Option(metavar="CODE", help="Fetch this product.")] = None,
    share: Annotated[list[str] | None, Option(metavar="ISIN", help="Fetch every product on this share.")] = None,
    everything: Annotated[bool, Option("--all", help="Fetch every option and future on a single share.")] = False,
) -> None:
    """Save today's products, contracts and holidays from Eurex. Without a flag, those of the book's products."""
    from adapters.desk.arguments import parsed
    from adapters.eurex import fetch as fetching
    from domain.identifiers import parse_code, parse_isin

    codes = [parsed("--product", parse_code, code) for code in product or ()]
    shares = [parsed("--share", parse_isin, isin) for isin in share or ()]
    held = set() if codes or shares or everything else _codes_in(where.db)
    with closing(ProgressLine()) as progress:
        answer = fetching.fetch(folder, fetching.Wanted(codes, shares, held, everything), progress)
    counts = ", ".join(f"{name.replace('_', ' ')}: {count:,}" for name, count in answer["counts"].items())
    show(where.output, answer, [f"Eurex's data of {answer['date']} is in {answer['file']}.", f"{counts.capitalize()}."])


def _codes_in(db: str | None) -> set[str]:
    from domain.lookup.names import codes_in_use
    from infra.store.database import NoBook

    with suppress(NoBook), opened(db) as book:
        if codes := codes_in_use(book.read(), book.clock().date()):
            return codes
    remedy = Advice(
        "Name a share", giving(share="ISIN"), ", a product", giving(product="CODE"), ", or all", giving(all=True)
    )
    raise refusal("the book has no products to fetch", remedy, code="nothing_to_fetch")
