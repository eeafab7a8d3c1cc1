"""Warnings, and the few kinds of them that an evening may pass.

A command that a person gives only prints its warnings. Nobody reads those of an unattended evening, so there a warning
is a task, unless its code stands in `HARMLESS`. A warning that is added later is therefore safe by default.
"""

from collections.abc import Iterable

from domain.remedies import Advice, Remedy

# By why they cannot change a booking line unnoticed.
HARMLESS = {
    "a finding says the same, for as long as it holds": (
        "finding action_not_applied earlier_action_waits price_unknown series_twin series_while_due more_pages"
    ),
    "what was left out is nothing that the book holds": (
        "rows_not_ours other_product_types ended_rows list_without_share discontinued_product other_reply_table "
        "product_not_in_book no_product_on_share rows_not_affected"
    ),
    "it is about a table of series, which the next day's file checks": (
        "columns_unused sheets_unused total_passed_over no_rows encoding_guessed same_file_again series_listed "
        "prices_left_out closed_day"
    ),
    "Eurex's result checks it, and without a result a person applies the action": (
        "notice_doubt notice_remark close_far_from_future no_figure_on_page"
    ),
    "it tells what a rule decided": (
        "eurex_stands share_from_codes expiries_moved no_generated_series not_halted restoration_without_cash "
        "later_notice_stands redone basket_series name_kept no_longer_reconciled"
    ),
}
_HARMLESS = {code for codes in HARMLESS.values() for code in codes.split()}
_HARMLESS_BESIDE_A_RESULT = {"product_not_named"}
BEFORE_THE_LEDGER = "before_the_ledger"  # Its task ends when the book keeps bookings from an earlier day.


class Caution(Advice):
    """A warning with its code. As a string it is just its words."""

    code: str


def warning(code: str, *parts: str | Remedy) -> Caution:
    caution = Caution(*parts)
    caution.code = code
    return caution


def code_of(words: str) -> str:
    return words.code if isinstance(words, Caution) else "warning"


def bearing_on_figures(warnings: Iterable[str], has_result: bool = False) -> list[str]:
    """`has_result` says that Eurex's result agrees with what was stored."""
    harmless = _HARMLESS | _HARMLESS_BESIDE_A_RESULT if has_result else _HARMLESS
    return [words for words in warnings if code_of(words) not in harmless]
