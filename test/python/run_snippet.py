"""Runs a snippet in each of some folders, and prints the `tips` that it leaves there and its warnings."""

import contextlib
import json
import math
import sys
import warnings

results = []
for folder in sys.argv[2:]:
    names = {}
    with contextlib.chdir(folder), warnings.catch_warnings(record=True) as caught:
        exec(sys.argv[1], names)
    tips = [None if math.isnan(tip) else tip for tip in names["tips"].tolist()]
    results.append({"tips": tips, "warnings": [str(each.message) for each in caught]})
print(json.dumps(results))
