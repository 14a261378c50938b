"""Runs presence.sql on two cores, with the parameters given as JSON, and prints the rows as JSON."""

import json
import sys
from pathlib import Path

import duckdb

if __name__ == "__main__":
    query = Path(__file__).with_name("presence.sql").read_text()
    connection = duckdb.connect(config={"threads": 2, "preserve_insertion_order": False})
    print(json.dumps(connection.execute(query, json.loads(sys.argv[1])).fetchall()))
