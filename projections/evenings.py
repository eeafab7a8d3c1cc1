"""Keeps each evening's report for the console. A report changes nothing, so it is no event and is not published."""

from datetime import date

from domain.calendar import DAY
from projections.rows import iso
from projections.views import Views, day_of

_FILES_KEPT_FOR = 30 * DAY


def keep_report(views: Views, day: date, report: str, files: str | None) -> None:
    """Under the write lock. Only a day's last run keeps its files, and only for a month."""
    rows, stale = views.sql.rows, iso(max(day, date.min + _FILES_KEPT_FOR) - _FILES_KEPT_FOR)
    rows("DELETE FROM exdate_evenings WHERE day = ? AND commit_no = ?", iso(day), views.commit)
    rows("UPDATE exdate_evenings SET files = '' WHERE (day = ? OR day < ?) AND files != ''", iso(day), stale)
    rows("INSERT INTO exdate_evenings VALUES (?, ?, ?, ?)", iso(day), views.commit, report, files or "")


def _last(views: Views, day: date, column: str) -> str | None:
    query = f"SELECT {column} FROM exdate_evenings WHERE day = ? AND commit_no <= ? ORDER BY commit_no DESC LIMIT 1"
    return next((text for (text,) in views.sql.rows(query, iso(day), views.commit)), None)


def last_report(views: Views, day: date) -> str | None:
    return _last(views, day, "report")


def files_of_last_run(views: Views, day: date) -> str | None:
    return _last(views, day, "files")


def reports_of(views: Views, day: date) -> list[str]:
    return [text for (text,) in views.sql.rows("SELECT report FROM exdate_evenings WHERE day = ?", iso(day))]


def days_around(views: Views, day: date) -> tuple[date | None, date | None]:
    """The nearest earlier and later days that have a report."""
    query = "SELECT {}(day) FROM exdate_evenings WHERE day {} ? AND commit_no <= ?"
    found = (views.sql.rows(query.format(*each), iso(day), views.commit)[0][0] for each in (("max", "<"), ("min", ">")))
    earlier, later = (day_of(each) if each else None for each in found)
    return earlier, later
