"""The broker's week of tests/week.py on a book in memory. Only its folders are on disk."""

from datetime import date

from adapters.desk import requests
from adapters.desk.commands import Commands
from adapters.evening.bookings import Caller
from adapters.evening.run import run_evening
from adapters.files import File
from projections.evening_report import report_of
from tests.memory import MemoryBook
from tests.week import Inbox, sums_of


class Folders(Inbox):
    def __init__(self, root):
        super().__init__(root)
        self.book = MemoryBook()

    def evening(self, day, folder=None, only=None, flags=None, **files):
        """With `only`, the evening is given that one file and not its folder."""
        path = self.put(folder or day, **files)
        given = [File(str(each), each.read_bytes()) for each in sorted(path.iterdir()) if only in (None, each.name)]
        request = requests.Evening(files=given, date=day, **flags or {})
        folders = [] if only else [str(path)]
        return run_evening(Commands(self.book.book, "desk"), request, (), folders, Caller()).answer

    def asks(self, day, **how):
        """What an unfinished evening leaves to a person, in words."""
        answer = self.evening(day, **how)
        assert not answer["clean"]
        steps = [step for step in answer["steps"] if step["status"] in ("needs_person", "proposed")]
        return "\n".join(f"{each.get('code', '')} {each['message']}" for each in steps + answer["findings"])

    def elsewhere(self, name, text):
        path = self.put("elsewhere", **{name.replace(".", "_"): text}) / name
        return File(str(path), path.read_bytes())

    def post(self, day, name, text, **how):
        return self.book.do("post", files=[self.elsewhere(name, text)], date=day, **how)

    def fates(self, **when):
        return {row["name"]: row["status"] for row in self.book.ask(**when).files()["files"]}

    def held(self, **when):
        return [row["name"] for row in self.book.ask(**when).files(only_held=True)["files"]]

    def report(self, day):
        return report_of(self.book.book.read(), date.fromisoformat(day))

    def lines(self):
        return list(self.book.ask().bookings()["bookings"])

    def booked(self):
        return sums_of(self.lines())
