"""Answers in words, for a person at a terminal."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import islice
from typing import TYPE_CHECKING, Any

from adapters.cli.output import aligned
from adapters.desk.columns import Rows, columns, values
from adapters.desk.phrasing import as_command, command_line, command_words, placed, worded
from domain.errors import Problem
from domain.remedies import Step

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


def _commit_line(answer: Mapping[str, Any]) -> str:
    if proposal := answer.get("proposal"):
        return f"Nothing of this is in force yet. A second person approves it with: exdate approve {proposal}"
    if answer["stored"]:
        return f"Stored as commit {answer['commit']}."
    return f"Nothing changed; the book is at commit {answer['commit']}."


def written(answer: answers.Written) -> Iterator[str]:
    yield from (f"{name.replace('_', ' ').capitalize()}: {count:,}" for name, count in answer["counts"].items())
    yield from (f"Not listed: {Problem(**row)}" for row in answer.get("not_listed", ()))
    yield from _cash(answer)
    yield _commit_line(answer)


def action_written(answer: answers.ActionWritten) -> Iterator[str]:
    yield (
        f"{answer['id']}  {answer['company']}: {answer['description']}, ex {answer['ex_date']}. Status: "
        f"{answer['status']}."
    )
    yield from _cash(answer)
    yield _commit_line(answer)
    if answer["status"] == "announced" and not answer.get("proposal"):
        yield f"After the close of the last cum day: exdate preview {answer['id']} --result FILE, or --close PRICE"


def product_written(answer: answers.ProductWritten) -> Iterator[str]:
    yield f"{answer['code']} trades from {answer['listed_on']}, with standard size {answer['standard_size']}."
    yield _commit_line(answer)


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
    for key, value in answer["candidates"].items():
        yield f"The page is dated {value}, which is usually the ex-date. If so: --set {key}={value}"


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
            if (was := row.get(f"replaced_{name}")) not in (None, new):
                pairs[heading] += f" (replaces {was})"
    return {**row, **pairs}


def adjustment(answer: answers.AdjustmentReport, is_preview: bool) -> Iterator[str]:
    yield f"{answer['id']}  {answer['company']}: {answer['description']}"
    closes = "".join(
        f", {name} {price}"
        for name, price in (("close", answer["close"]), ("other close", answer["other_close"]))
        if price
    )
    if closes and answer["close_day"] != answer["last_cum_day"]:
        closes += f" on {answer['close_day']}"
    yield f"Last cum day {answer['last_cum_day']}{closes}, ex-date {answer['ex_date']}"
    if answer["r_factor"]:
        yield from (
            "",
            f"R = {answer['formula']}",
            f"  = {answer['figures']}",
            f"  = {answer['r_factor']}"
            + (f" (replaces {answer['replaced_r_factor']})" if answer["replaced_r_factor"] else ""),
            *answer["remarks"],
        )
    yield ""
    yield from _decisions(answer)
    if answer["changes"]:
        yield ""
        changes = ({**_old_and_new(row), "series": row["series_count"]} for row in answer["changes"])
        yield from aligned(["product", "expiry", "strike", "version", "size", "price", "series", "note"], changes)
    yield ""
    yield from islice(_cash(answer), 1, None)
    if answer["redone"]:
        yield f"Redone on top of it, from their recorded closes: {', '.join(answer['redone'])}."
    if answer["figures_checked"]:
        yield f"{answer['figures_checked']} figures were compared with Eurex's result."
    if answer["figures_taken"]:
        yield f"Eurex's figure was taken in place of ours for {answer['figures_taken']} of them."
    if is_preview:
        yield f"This is a preview. Nothing was stored. To store just this, add --expect {answer['digest']}"
    else:
        yield _commit_line(answer)


def _decisions(answer: answers.AdjustmentReport) -> Iterator[str]:
    decisions = (
        {
            **row,
            "decision": "adjusted" if row["adjusted"] else "left alone",
            "own_last_cum_day": row["last_cum_day"] if row["last_cum_day"] != answer["last_cum_day"] else None,
            "own_R": row["r_factor"] if row["r_factor"] != answer["r_factor"] else None,
            "series": row["series_adjusted"] or None,
            "new_series": row["series_listed"] or None,
        }
        for row in answer["products"]
    )
    yield from aligned(
        ["code", "kind", "decision", "reason", "own_last_cum_day", "own_R", "series", "new_series"], decisions
    )
    yield from (f"{row['code']}: {change}" for row in answer["products"] for change in row["reference_changes"])


def history(answer: answers.History) -> Iterator[str]:
    commit = None
    for row in answer["events"]:
        if row["commit"] != commit:
            commit = row["commit"]
            why = f": {row['reason']}" if row["reason"] else ""
            maker = f", proposed by {row['proposed_by']}" if row["proposed_by"] else ""
            yield (f"Commit {commit}, {_time(row['recorded_at'])}, {row['command']} by {row['actor']}{maker}{why}")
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
            if len(lines) > 25:
                yield f"{'':12}│ … --format json has the whole text."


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


def _with_changes(row: Mapping[str, Any]) -> dict[str, Any]:
    """A position's row, with old and new side by side."""
    code = f"{row['product']} → {row['new_product']}" if row["new_product"] != row["product"] else None
    return {**_old_and_new(row), "code": code, "basket": row["new_basket"]}


def bookings(rows: Rows, empty: str | None = None) -> Iterator[str]:
    names = (
        "id kind reverses cause action effective account position_id series quantity code strike version size "
        "basket price "
        "cash currency"
    )
    shown = ({**_with_changes(row), "series": row["ref"] or row["series"]} for row in rows)
    return aligned(names.split(), shown, empty)


def posted(answer: answers.Posted) -> Iterator[str]:
    yield from bookings(answer["bookings"], "No line was issued.")
    yield from _cash(answer)
    for row in answer["not_booked"]:
        yield f"Not booked: {placed(Problem(**row), row['field'], as_command)}"
    yield from (f"{path} is passed over. {why}" for path, why in answer["passed_over"].items())
    if answer["unapproved"]:
        yield f"Lines that nobody has approved: {answer['unapproved']:,}. Propose them with --propose and no file."
    elif not answer["complete"] and not answer["not_booked"]:
        yield "Some lines wait. See why with: exdate check"
    yield _commit_line(answer)
    if answer["bookings"] and answer["stored"] and not answer.get("proposal"):
        yield "If you book from bookings.csv, the next evening puts these lines there."


def recovered(answer: answers.Recovered) -> Iterator[str]:
    yield from bookings(answer["bookings"], "No line was lost.")
    yield from _cash(answer)
    yield _commit_line(answer)


def _cash(answer: answers.Controlled) -> Iterator[str]:
    if rows := answer.get("cash"):
        yield from ("", "Cash, which the account receives if it is positive")
        yield from aligned(columns("cash"), rows)
        yield ""


def line_explanation(answer: answers.LineExplanation) -> Iterator[str]:
    line = answer["booking"]
    yield from (*bookings([line]), "")
    if line["reverses"]:
        yield f"It reverses {line['reverses']}. Its cause: {line['cause'] or 'not recorded'}. That line came about so:"
    if answer["file"]:
        yield f"The position is line {answer['line']} of {answer['file']}, at the close of {answer['positions_day']}."
    yield from answer["working"]
    if answer["applied_by"]:
        yield f"{line['action']} was applied by {answer['applied_by']}."
    if answer["approved_by"]:
        yield f"{answer['approved_by']} approved it, as {answer['proposal']}."
    how = "recovered from the back office's file" if answer["recovered"] else "issued"
    yield f"It was {how} in commit {answer['issued_in']}, by {answer['issued_by']}."
    yield f"It is in the file of {day}." if (day := answer["handed_over_on"]) else "It is in no evening's file yet."
    if answer["reversed_by"]:
        yield f"{answer['reversed_by']} has reversed it."


def impact(answer: answers.Impact) -> Iterator[str]:
    names = (
        "account ref series quantity code strike version size basket price variation_margin_base equalisation "
        "close_out currency"
    )
    yield from aligned(
        names.split(), map(_with_changes, answer["positions"]), f"No position is in a product of {answer['action']}."
    )
    if answer["totals"]:
        yield from ("", "Totals", *aligned(columns("totals"), answer["totals"]))
    if answer["not_in_book"]:
        yield from (
            "",
            "Not in the book, and in no total",
            *aligned(["line", "account", "quantity", "cause"], answer["not_in_book"]),
        )
    if any(row["equalisation"] for row in answer["positions"]):
        yield from ("", "A positive equalisation is paid by the position's holder.")
    if any(row["close_out"] for row in answer["positions"]):
        yield from ("", "A positive close-out is received by the position's holder.")
    if answer["estimated"] and answer["status"] == "announced":
        yield from ("", "This is an estimate from the latest marks, since the last cum day's have not come.")
    elif answer["estimated"]:
        yield from ("", f"R is an estimate, since {answer['action']} has no notice. So is each price and payment here.")
    if answer["status"] == "announced":
        yield from ("", f"{answer['action']} is not applied yet.")


def reconciliation(answer: answers.Reconciliation) -> Iterator[str]:
    differences, unread = answer["differences"], answer["unread"]
    if not answer["checked"]:
        yield f"Nothing on the page could be compared with {answer['action']}."
    else:
        yield (
            f"{answer['checked']} figures compared with {answer['action']}: "
            f"{len(differences) or 'no'} difference{'s' if len(differences) != 1 else ''}."
        )
    for remedy in dict.fromkeys(row["remedy"] for row in differences if row["remedy"]):
        yield f"To follow Eurex: {remedy}"
    several = len({row["file"] for row in (*differences, *unread, *answer["only_on_page"])}) > 1
    for title, rows in (
        ("Differences", differences),
        ("Not understood", unread),
        ("Only on the page", answer["only_on_page"]),
        ("Rejected as typos", answer["rejected"]),
    ):
        if rows:
            yield from ("", title)
            names = ["line", "what", "theirs", "ours", "text"]
            yield from aligned(["file", *names] if several else names, rows)
    if answer["only_in_book"]:
        yield from ("", "Only in the book", *answer["only_in_book"])
    if "stored" in answer:
        yield from ("", _commit_line(answer))


def verification(answer: answers.Verification, is_partial: bool = False) -> Iterator[str]:
    if answer["problem"]:
        yield answer["problem"]
    else:
        commit = f"{answer['commit']:,}"
        lead = f"Up to commit {commit}, the later" if is_partial else f"{commit} commits and"
        yield f"{lead} {answer['events']:,} events are as they were sealed, and the views match."
        yield f"Head: {answer['head']}"


def calendar(answer: answers.CalendarAnswer) -> Iterator[str]:
    yield from aligned(["day", "name", "added"], answer["closing_days"])
    if "stored" in answer:
        yield from ("", _commit_line(answer))


def findings(answer: answers.Findings) -> Iterator[str]:
    for row in answer["findings"]:
        yield from (f"{row['id']}  {row['code']}  {row['subject']}", f"  {worded(row['message'], as_command)}")
        yield from [f"  exdate {command_line(row['remedy'])}", ""] if row["remedy"] else [""]
    count = len(answer["findings"])
    outcome = (
        f"{count} finding{'s' if count > 1 else ''}. Mend the first, then check again"
        if count
        else "Nothing needs attention"
    )
    yield f"As of {answer['as_of']}, at commit {answer['commit']}: {outcome[0].lower()}{outcome[1:]}."


def policy(answer: answers.PolicyAnswer) -> Iterator[str]:
    yield f"A second person's approval is {'required' if answer['approval'] == 'required' else 'not required'}."
    if "stored" in answer:
        yield _commit_line(answer)


def _time(stamp: str | None) -> str:
    return f"{(stamp or '')[:19].replace('T', ' ')} UTC"


def proposals(answer: answers.ProposalList) -> Iterator[str]:
    def shown(value: Any) -> Any:
        return (
            tuple(map(shown, value)) if isinstance(value, list) else value["name"] if isinstance(value, dict) else value
        )

    def command(row: answers.ProposalRow) -> str:
        given = {name: shown(value) for name, value in row["arguments"].items()}
        by_place = [
            given.pop(name)
            for name in ("action", "finding", "commit", "old", "new", "names", "file", "files")
            if name in given
        ]
        subjects = [str(word) for value in by_place for word in (value if isinstance(value, tuple) else [value])]
        return command_line(command_words(Step(row["step"]).on(*subjects, **given)))

    rows = ({**row, "command": command(row), "proposed_at": _time(row["proposed_at"])} for row in answer["proposals"])
    return aligned(["id", "status", "proposed_by", "proposed_at", "decided_by", "command"], rows, "No proposals.")


def commits(answer: answers.CommitList) -> Iterator[str]:
    rows = (
        {
            **row,
            "recorded_at": _time(row["recorded_at"]),
            "hash": row["hash"][:16],
            "files": [file["name"] for file in row["files"]],
        }
        for row in answer["commits"]
    )
    return aligned(
        "commit recorded_at actor proposed_by command retracted reason files hash".split(), rows, "No commits."
    )


def any_written(answer: Any, is_preview: bool) -> Iterator[str]:
    """An approval answers as the command that was proposed."""
    if "changes" in answer:
        lines = adjustment(answer, False)
    else:
        texts = {
            "complete": posted,
            "bookings": recovered,
            "company": action_written,
            "code": product_written,
            "approval": policy,
            "agrees": reconciliation,
            "closing_days": calendar,
        }
        lines = next((text for field, text in texts.items() if field in answer), written)(answer)  # type: ignore[operator]
    return (
        line if line != _commit_line(answer) or not is_preview else "This is what was proposed. Nothing was stored."
        for line in lines
    )
