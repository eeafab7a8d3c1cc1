"""Parses a table of positions with the standard library, into rows with exact figures, and does nothing more."""

import csv
import sys
from datetime import date
from decimal import Decimal

with open(sys.argv[1], newline="") as file:
    rows = [
        (
            row["account"],
            row["product"],
            date.fromisoformat(row["expiry"]),
            Decimal(row["strike"]),
            int(row["quantity"]),
        )
        for row in csv.DictReader(file)
    ]
