"""Answers in words, for a person at a terminal."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from adapters.cli.output import aligned
from adapters.desk.columns import Rows, values

if TYPE_CHECKING:
    from projections import answers


def listing(answer: answers.Dated, names: str, rows: Rows, empty: str) -> Iterator[str]:
    yield from aligned(names.split(), rows, empty)
    yield ""
    yield (
        f"As of {answer['as_of']}, at commit {answer['commit']}."
        if answer["as_of"]
        else f"At commit {answer['commit']}."
    )


def _stored(answer: Mapping[str, Any]) -> str:
    return (
        f"Stored as commit {answer['commit']}."
        if answer["stored"]
        else f"Nothing changed; the book is at commit {answer['commit']}."
    )


def written(answer: answers.Written) -> Iterator[str]:
    yield from (f"{name.replace('_', ' ').capitalize()}: {count:,}" for name, count in answer["counts"].items())
    yield _stored(answer)


def action_written(answer: answers.ActionWritten) -> Iterator[str]:
    yield (
        f"{answer['id']}  {answer['company']}: {answer['description']}, ex {answer['ex_date']}. Status: "
        f"{answer['status']}."
    )
    yield _stored(answer)
    if answer["status"] == "announced":
        yield f"After the close of the last cum day: exdate preview {answer['id']} --close PRICE"


def product_written(answer: answers.ProductWritten) -> Iterator[str]:
    yield f"{answer['code']} trades from {answer['listed_on']}, with standard size {answer['standard_size']}."
    yield _stored(answer)


def document(answer: Mapping[str, Any]) -> Iterator[str]:
    from adapters.notices.reader import how_to_supply

    rows = [
        {**row, "value": str(row["value"]).lower()} if isinstance(row["value"], bool) else row for row in values(answer)
    ]
    yield from aligned(
        ["key", "value", "line", "words"], ({**row, "words": _short(row.get("words", ""))} for row in rows)
    )
    if answer["missing"]:
        yield ""
        yield from (f"Missing: {key}. Supply it with {how_to_supply(key)}" for key in answer["missing"])


def _short(words: str) -> str:
    return words if len(words) <= 80 else f"{words[:45]} … {words[-32:]}"


def _old_and_new(row: Mapping[str, Any]) -> dict[str, Any]:
    pairs = {}
    for name, heading in (
        ("strike", "strike"),
        ("version", "version"),
        ("contract_size", "size"),
        ("settlement_price", "price"),
    ):
        old, new = row[f"old_{name}"], row[f"new_{name}"]
        if new is not None and (name != "version" or row["old_strike"]):
            pairs[heading] = f"{old} → {new}" if old is not None else str(new)
    return {**row, **pairs}


def adjustment(answer: answers.AdjustmentReport, is_preview: bool) -> Iterator[str]:
    yield f"{answer['id']}  {answer['company']}: {answer['description']}"
    closes = f", close {answer['close']}" * bool(answer["close"]) + f", other close {answer['other_close']}" * bool(
        answer["other_close"]
    )
    yield f"Last cum day {answer['last_cum_day']}{closes}, ex-date {answer['ex_date']}"
    if answer["r_factor"]:
        yield from (
            "",
            f"R = {answer['formula']}",
            f"  = {answer['figures']}",
            f"  = {answer['r_factor']}",
            *answer["remarks"],
        )
    yield ""
    decisions = (
        {
            **row,
            "decision": "adjusted" if row["adjusted"] else "left alone",
            "own_R": row["r_factor"] if row["r_factor"] != answer["r_factor"] else None,
            "series": row["series_adjusted"] or None,
            "new_series": row["series_listed"] or None,
        }
        for row in answer["products"]
    )
    yield from aligned(["code", "kind", "decision", "reason", "own_R", "series", "new_series"], decisions)
    yield from (f"{row['code']}: {change}" for row in answer["products"] for change in row["reference_changes"])
    if answer["changes"]:
        yield ""
        changes = ({**_old_and_new(row), "series": row["series_count"]} for row in answer["changes"])
        yield from aligned(["product", "expiry", "strike", "version", "size", "price", "series", "note"], changes)
    yield ""
    if answer["redone"]:
        yield f"Redone on top of it, from their recorded closes: {', '.join(answer['redone'])}."
    yield "This is a preview. Nothing was stored." if is_preview else _stored(answer)


def history(answer: answers.History) -> Iterator[str]:
    commit = None
    for row in answer["events"]:
        if row["commit"] != commit:
            commit, why = row["commit"], f": {row['reason']}" if row["reason"] else ""
            yield (
                f"Commit {commit}, {(row['recorded_at'] or '')[:19].replace('T', ' ')} UTC, "
                f"{row['command']} by {row['actor']}{why}"
            )
        yield f"  {row['effective'] or '':10}  {row['what']}"


def explanation(answer: answers.Explanation) -> Iterator[str]:
    series = answer["series"]
    strike = f"strike {series['strike']}, version {series['version']}, " if series["strike"] else ""
    name = f"{series['id']} ({series['ref']})" if series["ref"] else series["id"]
    yield (
        f"{name} as of {answer['as_of']}: {strike}size {series['contract_size']}, {series['status'].replace('_', ' ')}"
    )
    for step in answer["steps"]:
        yield from ("", f"{step['effective']}  {step['what']}", f"{'':12}Commit {step['commit']}, by {step['actor']}")
        yield from (f"{'':12}{line}" for line in step["working"])
        if step["notice_text"]:
            yield f"{'':12}From {step['notice_file']}:"
            lines = [line.expandtabs(4).rstrip() for line in step["notice_text"].splitlines() if line.strip()]
            yield from (f"{'':12}│ {line}" for line in lines[:25])
            yield from [f"{'':12}│ … --format json has the whole text."] * (len(lines) > 25)


def exercise(answer: answers.Exercise) -> Iterator[str]:
    series, currency = answer["series"], answer["currency"]
    gets, pays = ("receives", "pays") if series["call_put"] == "C" else ("delivers", "receives")
    yield (
        f"{answer['contracts']} contracts of {series['id']}, strike {series['strike']}, size {series['contract_size']}"
    )
    yield f"The holder {gets} {answer['shares']} shares and {pays} {answer['strike_amount']} {currency}."
    yield f"Cash to the holder for {answer['cash_shares']} shares: {answer['cash']} {currency}."
    for part in answer["basket"]:
        yield (
            f"The holder also {gets} {part['shares']} of {part['isin']}; cash for {part['fraction']} of them: "
            f"{part['cash'] or 'unknown'}."
        )


def impact(answer: answers.Impact) -> Iterator[str]:
    names = "ref series quantity strike version size price variation_margin_base equalisation close_out currency"
    yield from aligned(
        names.split(), map(_old_and_new, answer["positions"]), f"No position is in a product of {answer['action']}."
    )
    if any(row["equalisation"] for row in answer["positions"]):
        yield from ("", "A positive equalisation is paid by the position's holder.")


def reconciliation(answer: answers.Reconciliation) -> Iterator[str]:
    differences, unread = answer["differences"], answer["unread"]
    if not answer["checked"]:
        yield f"Nothing on the page could be compared with {answer['action']}."
    else:
        yield (
            f"{answer['checked']} figures compared with {answer['action']}: "
            f"{len(differences) or 'no'} difference{'s' * (len(differences) != 1)}."
        )
    for remedy in dict.fromkeys(row["remedy"] for row in differences if row["remedy"]):
        yield f"To follow Eurex: {remedy}"
    several = len({row["file"] for row in (*differences, *unread, *answer["only_on_page"])}) > 1
    for title, rows in (
        ("Differences", differences),
        ("Not understood", unread),
        ("Only on the page", answer["only_on_page"]),
    ):
        if rows:
            yield from ("", title)
            yield from aligned(["file"] * several + ["line", "what", "theirs", "ours", "text"], rows)
    if answer["only_in_book"]:
        yield from ("", "Only in the book", *answer["only_in_book"])


def verification(answer: answers.Verification) -> Iterator[str]:
    if answer["problem"]:
        yield answer["problem"]
    else:
        yield (
            f"{answer['commit']:,} commits and {answer['events']:,} events are as they were sealed, "
            "and the views match."
        )
        yield f"Head: {answer['head']}"
