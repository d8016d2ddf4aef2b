"""A LibreOffice component that posts a formula call to an xlbond server.

It runs in LibreOffice's own Python, so it uses the standard library alone.
"""

import json
import os
import urllib.error
import urllib.request
from datetime import datetime, timedelta

import unohelper
from com.sun.star.task import XJob


class Host(unohelper.Base, XJob):
    def __init__(self, context):
        self.opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def execute(self, named):
        name, *arguments = (each.Value for each in named)
        request = urllib.request.Request(
            f"{os.environ['XLBOND_SERVER']}/v1/formulas/{name}",
            json.dumps({"args": arguments}).encode(),
            {"Content-Type": "application/json"},
        )
        try:
            rows = json.load(self.opener.open(request, timeout=120))["result"]
        except urllib.error.HTTPError as refusal:
            rows = [[json.load(refusal)["error"]]]
        return tuple(tuple(map(for_the_sheet, row)) for row in rows)


def for_the_sheet(cell):
    if isinstance(cell, dict):
        (text,) = cell.values()
        return (datetime.fromisoformat(text) - datetime(1899, 12, 30)) / timedelta(days=1)
    return "" if cell is None else cell if isinstance(cell, str) else float(cell)


g_ImplementationHelper = unohelper.ImplementationHelper()
g_ImplementationHelper.addImplementation(Host, "xlbond.Host", ("xlbond.Host",))
