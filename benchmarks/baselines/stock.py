"""The same adjustment on eventsourcing as it comes: no seal, no views, no marks. Usage: list|adjust BOOK CSV"""

import csv
import sys
from decimal import ROUND_HALF_UP, Decimal
from urllib.parse import urlsplit
from uuid import NAMESPACE_URL, uuid5

from eventsourcing.application import Application
from eventsourcing.domain import Aggregate, event


class Series(Aggregate):
    @staticmethod
    def create_id(ref):
        return uuid5(NAMESPACE_URL, ref)

    @event("Listed")
    def __init__(self, ref, product, expiry, call_put, strike, size):
        self.ref, self.product, self.expiry, self.call_put = ref, product, expiry, call_put
        self.strike, self.size, self.series_version = strike, size, 0

    @event("Adjusted")
    def adjust(self, action, r_factor, old_strike, old_size, strike, size):
        self.strike, self.size = strike, size

    @event("VersionIncremented")
    def increment(self, series_version):
        self.series_version = series_version


def main(step, book, table):
    url = urlsplit(book)
    env = {"PERSISTENCE_MODULE": "eventsourcing.sqlite", "SQLITE_DBNAME": book}
    if url.scheme:
        where = {
            "HOST": url.hostname,
            "PORT": str(url.port),
            "USER": url.username,
            "PASSWORD": "unused",
            "DBNAME": url.path[1:],
        }
        env = {"PERSISTENCE_MODULE": "eventsourcing.postgres"} | {
            f"POSTGRES_{key}": value for key, value in where.items()
        }
    app, r, everything = Application(env), Decimal("0.90000000"), []
    with open(table) as file:
        for ref, product, expiry, side, strike, _, size, *_ in list(csv.reader(file))[1:]:
            if step == "list":
                series = Series(ref, product, expiry, side, Decimal(strike), Decimal(size))
            else:
                series = app.repository.get(Series.create_id(ref))
                new_strike = (series.strike * r).quantize(Decimal("0.01"), ROUND_HALF_UP)
                series.adjust(
                    "CA-0001",
                    r,
                    series.strike,
                    series.size,
                    new_strike,
                    (series.size / r).quantize(Decimal("0.0001"), ROUND_HALF_UP),
                )
                series.increment(series.series_version + 1)
            everything.append(series)
    # The stock PostgreSQL recorder can hang on one save this large.
    per_save = 1000 if url.scheme else len(everything)
    for start in range(0, len(everything), per_save):
        app.save(*everything[start : start + per_save])


if __name__ == "__main__":
    main(*sys.argv[1:])
