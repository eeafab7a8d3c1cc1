"""From a user's file and the values that they supply to a notice."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from typing_extensions import TypedDict

from adapters.files import File, one_line
from adapters.notices import document
from adapters.notices.facts import Evidence, Facts, hint_for, supplying
from adapters.notices.form import read_form
from adapters.notices.isins import read_isins
from adapters.notices.latest_word import read_latest_word
from adapters.notices.procedure import read_procedure
from adapters.notices.terms import read_terms
from adapters.notices.text import Text
from adapters.text.pages import MAX_NOTICE_CHARACTERS, page_text
from domain.errors import Problems, Refused, quoted, refusal
from domain.events.action import Source
from domain.notice import Notice
from domain.terms import KINDS
from domain.warnings import code_of, warning


class NoticeAnswer(TypedDict):
    """The action document, with what is lacking and the words that each value came from."""

    company: str | None
    isin: str | None
    issue_date: str | None
    ex_date: str | None
    correction: bool
    new_share_isin: str | None
    products: list[str] | None
    halt_needs_successor: bool
    review_quoting_parameters: bool
    standard_sizes: dict[str, str]
    terms: dict[str, str]
    changes: list[dict[str, str]]
    missing: list[str]
    candidates: dict[str, str]
    evidence: dict[str, Evidence]
    warnings: list[str]


@dataclass
class Draft:
    """A notice as far as it could be read."""

    document: dict[str, Any]
    missing: list[str]
    evidence: dict[str, Evidence]
    warnings: list[str]
    source: Source
    candidates: dict[str, str] = field(default_factory=dict)

    def as_json(self) -> dict[str, Any]:
        return document.as_json(self.document) | {
            "missing": self.missing,
            "candidates": self.candidates,
            "evidence": self.evidence,
            "warnings": self.warnings,
        }

    def notice(self) -> Notice:
        problems = Problems()
        for key in self.missing:
            problems.add(
                "the file does not give this",
                supplying("If the day at its top is the ex-date, say so", f"{key}={self.candidates[key]}")
                if key in self.candidates
                else supplying("Supply it", key),
                key,
                self.source.file,
                code="missing_value",
            )
        problems.refuse_if_any()
        return Notice.model_validate(self.document)


def how_to_supply(key: str) -> str:
    return f"--set {key}={hint_for(key)}"


def read_notice(file: File, settings: Sequence[str] = (), encoding: str | None = None) -> Draft:
    problems = Problems()
    warnings: list[str] = []
    draft = None
    with problems.gather(file=file.name):
        supplied = dict(map(_setting, settings))
        text = page_text(file, encoding, MAX_NOTICE_CHARACTERS, warnings)
        draft = _read(Source(file=file.name, text=text, supplied=tuple(settings)), supplied, warnings, problems)
    problems.refuse_if_any()
    assert draft is not None
    return draft


def partly_read(file: File, settings: Sequence[str]) -> Draft:
    """What could be read, whatever else is wrong."""
    text = page_text(file, None, MAX_NOTICE_CHARACTERS, [])
    return _read(Source(file=file.name, text=text), dict(map(_setting, settings)), [], Problems())


def choices_for(key: str) -> tuple[str, ...]:
    flags = dict.fromkeys(("correction", "halt_needs_successor", "review_quoting_parameters"), ("true", "false"))
    return (flags | {"terms.kind": tuple(KINDS), "terms.cash_per": ("old_share", "new_share")}).get(key, ())


def reread(notice: Notice, source: Source) -> dict[str, Any]:
    """A recorded notice, with the words behind its values as far as today's reader still finds the same."""
    recorded = notice.model_dump(mode="json", exclude_none=True)
    try:
        draft = _read(source, dict(map(_setting, source.supplied)), [], Problems())
        evidence = draft.evidence if draft.notice() == notice else {}
    except (Refused, ValueError):
        evidence = {}
    return recorded | {"evidence": evidence}


def doubts_about(source: Source) -> list[str]:
    """What today's reader is not sure of in a recorded notice, such as a condition or an amount that it did not use."""
    warnings: list[str] = []
    with suppress(Refused, ValueError):
        _read(source, dict(map(_setting, source.supplied)), warnings, Problems())
    return [words for words in warnings if code_of(words) == "notice_doubt"]


def _setting(setting: str) -> tuple[str, str]:
    key, equals, value = one_line(setting, 2000).partition("=")
    if not equals:
        raise refusal(
            f"{quoted(setting)} has no =", "Write it like terms.cash_per=old_share", "set", code="bad_setting"
        )
    return key.strip(), value.strip()


def _read(source: Source, supplied: dict[str, str], warnings: list[str], problems: Problems) -> Draft:
    unclear: list[str] = []
    candidates: dict[str, str] = {}
    if document.is_document(source.file, source.text):
        values = document.parse_document(source.text)
        evidence = _lines_of(source.text, values)
    else:
        found = _find(source.text, supplied)
        values = found.values
        evidence = found.evidence
        unclear = found.missing
        candidates = found.candidates
        warnings += [warning(code_of(words), f"{source.file}, ", words) for words in found.warnings]
        problems.extend(
            *(
                problem
                for problem in found.problems
                if not any(f"{key}.".startswith(f"{problem.field}.") for key in supplied)
            )
        )
    # An empty value takes out what was read.
    values = {key: value for key, value in (values | supplied).items() if supplied.get(key) != ""}
    evidence = {key: proof for key, proof in evidence.items() if key not in supplied}
    parsed, missing = document.checked(values, lambda key: evidence[key]["line"] if key in evidence else None, problems)
    return Draft(
        parsed,
        list(dict.fromkeys(missing + [key for key in unclear if key not in supplied])),
        evidence,
        warnings,
        source,
        {key: value for key, value in candidates.items() if key not in supplied},
    )


def _find(source: str, supplied: dict[str, str]) -> Facts:
    found = Facts(Text(source))
    parts, kinds = read_form(found)
    read_terms(found, parts, supplied.get("terms.kind"))
    read_isins(found, parts, supplied.get("isin", "").upper())
    read_latest_word(found, parts)
    read_procedure(found, parts, kinds)
    if found.values.get("terms.kind") in KINDS:
        for figure in found.text.unaccounted_figures(parts.paragraph):
            if re.match(
                r" ?(?:%|percent|prozent|st\b|nd\b|rd\b|th\b)", found.text.flat[figure.end() : figure.end() + 9]
            ):
                continue  # No kind of action has a percentage or an ordinal among its terms.
            around = found.text.words((max(figure.start() - 25, 0), figure.end() + 25))
            words = f"the figure {figure[0].rstrip('.,:')} was not used: '… {around} …'"
            has_numbers = found.values["terms.kind"] != "reference_change"
            found.warn(figure.start(), words, "notice_doubt" if has_numbers else "notice_remark")
    return found


def _lines_of(text: str, values: dict[str, Any]) -> dict[str, Evidence]:
    evidence: dict[str, Evidence] = {}
    for key in list(values)[:1000]:
        *groups, name = key.split(".")
        start = max(text.find(groups[-1]), 0) if groups else 0
        if found := re.compile(rf"\b{re.escape(name)}[\"']?[ \t]{{0,20}}[=:][^\n]{{0,80}}").search(text, start):
            evidence[key] = {"words": found[0], "line": text.count("\n", 0, found.start()) + 1}
    return evidence
