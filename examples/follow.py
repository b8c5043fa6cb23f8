"""Loads an index's levels, then follows its published levels: follow.py http://localhost:8642 WORLD"""

import json
import os
import sys
import time
from http.client import HTTPException
from typing import IO
from urllib.error import HTTPError
from urllib.parse import quote
from urllib.request import Request, urlopen

url, index = sys.argv[1], quote(sys.argv[2], safe="")


def get(path: str, accept: str) -> IO[bytes]:
    headers = {"Accept": accept, "Authorization": f"Bearer {os.environ.get('IXL_TOKEN', '')}"}
    # Heartbeats come every ten seconds, so a longer silence means that the connection is dead.
    response: IO[bytes] = urlopen(Request(url + path, headers=headers), timeout=30)
    return response


answer = json.load(get(f"/v1/indices/{index}/levels", "application/json"))
offset = answer["offset"]
print(f"loaded {len(answer['rows'])} levels at offset {offset}", flush=True)

while True:
    try:
        for line in get(f"/v1/events?kind=levels&index={index}&after={offset}", "text/event-stream"):
            if line.startswith(b"event: problem"):
                break
            if line.startswith(b"data: ") and line.endswith(b"\n"):
                event = json.loads(line[6:])
                print(json.dumps(event), flush=True)
                offset = event["offset"]
    except (OSError, HTTPException) as error:
        if isinstance(error, HTTPError) and error.code < 500:
            sys.exit(error.read().decode())
        print(f"reconnecting: {error}", file=sys.stderr)
    time.sleep(1)
