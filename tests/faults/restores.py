"""A desk loses its book at any step, and restores it or takes over from the topics. Its back office forgets nothing.

python -m tests.faults.restores FIRST_SEED COUNT

No id may name two lines, and the back office's sums must end right. Each call receives 1.20: see tests/week.py.
"""

import csv
import json
import shutil
import sqlite3
import tempfile
from contextlib import closing, suppress
from datetime import UTC, date, datetime
from decimal import Decimal
from pathlib import Path

from stdnum.isin import calc_check_digit

from domain.calendar import Calendar
from tests.convergence.property import run
from tests.faults import fake_kafka
from tests.faults.simulation import Crash, Simulation
from tests.terminal import DIVIDEND, Terminal, call, product, table
from tests.week import EXPIRY, Inbox, notice, sums_of


class Restores(Simulation):
    def __init__(self, seed, folder):
        super().__init__(seed, folder)
        self.folder, self.booked, self.right, self.files = folder, {}, {}, []
        self.now = datetime(2026, 12, 1, tzinfo=UTC)
        self.backup = folder / "backup.db"

    def step(self):
        if self.is_faulty and self.chance.random() < 0.001:
            raise Crash

    def work(self):
        """The desk's commands: an evening for each of three shares, and corrections of their positions."""
        inbox, day, commands = Inbox(self.folder), date(2026, 3, 2), []
        for code in ("AAA", "BBB", "CCC"):
            isin = f"DE000{code}000"
            isin, ex_date = isin + calc_check_digit(isin), Calendar().after(day)
            quantities = self.chance.sample(range(1, 500), self.chance.randint(1, 3))
            held = [f"account,ref,quantity\nA,{code}-40,{each}\nB,{code}-40,-3\n" for each in quantities]
            inbox.put(
                str(day),
                products_csv=table([product(code, share_isin=isin)]),
                series_csv=table([call(f"{code}-40", 40, code, expiry=EXPIRY, settlement_price=12)]),
                notice_json=notice(DIVIDEND, str(ex_date), isin=isin, company=code),
                result_txt=f"Closing price: EUR 50\nR-Factor: 0.9\nOption: {code}\n40.00 0 -> 36.00 1\n",
                held_csv=held[0],
            )
            commands.append(f"evening in/{day} --date {day} --out outbox")
            for number, text in enumerate(held[1:]):
                commands.append(f"post {self.cli.write(f'{code}-{number}.csv', text)} --date {day} --replace")
            for account, quantity in (("A", quantities[-1]), ("B", -3)):
                self.right[account, f"{code}-40"] = quantity, quantity * Decimal("1.2")
            day = ex_date
        return [*commands, next(line for line in reversed(commands) if line.startswith("evening"))]

    def give(self, line):
        done = self.cli.run(line)
        assert done.code in (0, 1), done
        self.book_the_outbox()
        return done

    def book_the_outbox(self):
        for path in sorted(self.folder.glob("outbox/bookings*.csv")):
            lines = list(csv.DictReader(path.read_text().splitlines()))
            if any(line["id"] not in self.booked for line in lines):
                self.files.append(shutil.copy(path, self.folder / f"booked-{len(self.files)}.csv"))
            for line in lines:
                assert self.booked.setdefault(line["id"], line) == line, f"{line['id']} names two lines"

    def back_up(self):
        self.backup.unlink(missing_ok=True)
        with closing(sqlite3.connect(self.cli.db)) as connection:
            connection.execute("VACUUM INTO ?", [str(self.backup)])

    def lose_the_book(self):
        self.happened["disasters"] += 1
        new = str(self.folder / f"book-{self.happened['disasters']}.db")
        how = self.chance.choice(["in place", "elsewhere", "topics"])
        if how == "topics" and self.broker.everything():
            self.copy = Terminal(self.folder, new)
            self.replay()
        else:
            new = self.cli.db if how == "in place" else new
            for journal in self.folder.glob(f"{Path(new).name}-*"):
                journal.unlink()
            shutil.copyfile(self.backup, new)
        self.cli, self.broker = Terminal(self.folder, new), fake_kafka.Broker()
        if self.chance.random() < 0.5:
            shutil.rmtree(self.folder / "outbox", ignore_errors=True)

    def recover(self):
        files = " ".join(map(str, self.files))
        done = self.cli.run(f"recover {files} --last {max(self.booked, default='none')} --reason restored")
        assert done.code == 0, done

    def findings(self):
        return json.loads(self.cli.run("check --format json").out)["findings"]

    def run(self):
        commands, done = self.work(), 0
        with self.in_charge():
            self.give("calendar --close 2030-01-02")
            self.back_up()
            while done < len(commands):
                self.is_faulty = may_fail = self.happened["disasters"] < 3
                has_crashed = True
                with suppress(Crash):
                    self.give(commands[done])
                    has_crashed = False
                self.is_faulty = False
                self.book_the_outbox()
                done += not has_crashed
                if may_fail and self.chance.random() < (0.5 if has_crashed else 0.2):
                    self.lose_the_book()
                    if self.chance.random() < 0.3 and commands[done - 1].startswith("evening"):
                        self.give(commands[done - 1])  # Cron knows of no restore.
                    self.recover()
                    done = 0  # Whatever was lost is done again.
                elif self.chance.random() < 0.3:
                    self.chance.choice([self.back_up, self.relay])()
            for finding in self.findings():
                if "had this id before the restore" in finding["message"]:
                    self.give(f"accept {finding['id']} --reason 'booked again under the new id'")
                    self.give(commands[-1])
            assert not (left := self.findings()), f"no way out: {left[0]['message']}"
            assert sums_of(list(self.booked.values())) == self.right, "the back office's sums are wrong"
        return self.happened["disasters"]


def holds(seed):
    with tempfile.TemporaryDirectory() as folder:
        return Restores(seed, Path(folder)).run()


if __name__ == "__main__":
    run(holds, "restores and take-overs")
