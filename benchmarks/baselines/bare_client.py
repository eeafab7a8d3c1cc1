"""Asks for the same pages as `fetch --all`, and only saves them."""

import json
import os
import sys
from pathlib import Path

import httpx

from adapters.eurex.queries import FIELDS, page_query

with httpx.Client(headers={"X-DBP-APIKEY": os.environ["EXDATE_EUREX_KEY"]}) as client:
    for table in FIELDS:
        page = {"hasNextPage": True, "endCursor": None}
        while page["hasNextPage"]:
            asked = {"query": page_query(table, False), "variables": {"after": page["endCursor"]}}
            content = client.post(os.environ["EXDATE_EUREX_URL"], json=asked).content
            Path(sys.argv[1], f"{table}-{page['endCursor']}.json").write_bytes(content)
            page = json.loads(content)["data"][table]["pageInfo"]
