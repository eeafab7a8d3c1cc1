"""A FastAPI route that reads one row. Usage: BOOK PORT"""

import sys
import threading

import uvicorn
from fastapi import FastAPI

from benchmarks.baselines.raw import connect

app, local = FastAPI(), threading.local()


@app.get("/v1/series/{series}")
def one_row(series: str):
    book = sys.argv[1]
    if not hasattr(local, "connection"):
        local.connection = connect(book)
        if book.startswith("postgresql"):
            local.connection.autocommit = True
    product, _, number = series.rpartition("-")
    query = "SELECT * FROM exdate_series WHERE product = ? AND number = ? LIMIT 1"
    cursor = local.connection.execute(
        query.replace("?", "%s") if book.startswith("postgresql") else query, (product, int(number))
    )
    return dict(zip([column[0] for column in cursor.description], cursor.fetchone(), strict=True))


if __name__ == "__main__":
    uvicorn.run(app, host="127.0.0.1", port=int(sys.argv[2]), log_level="warning")
