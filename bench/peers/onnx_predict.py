"""Times an exported ONNX model and a LightGBM model of the same size, on trips in memory.

Arguments: MODEL.onnx PREDICTIONS.csv FEATURES TREES LEAVES ROUNDS. ONNX is given raw columns and computes its features
within the time. LightGBM is given its features ready made. Prints the median seconds for each number of threads.
"""

import json
import os
import statistics
import sys
import time

import lightgbm
import numpy as np
import onnxruntime
import pandas as pd

ROWS = 500_000

model, path, features = sys.argv[1], sys.argv[2], sys.argv[3].split(",")
trees, leaves, rounds = map(int, sys.argv[4:])
rides = pd.read_csv(path)
for name in ["pickup_datetime", "dropoff_datetime"]:
    rides[name] = (pd.to_datetime(rides[name]) - pd.Timestamp(0)).dt.total_seconds()
settings = {"verbose": -1, "num_leaves": leaves}
booster = lightgbm.train(settings, lightgbm.Dataset(rides[features].to_numpy("float64"), rides["tip_amount"]), trees)
rides = rides.iloc[np.arange(ROWS) % len(rides)]
matrix = np.ascontiguousarray(rides[features].to_numpy("float64"))


def seconds_of(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


results = []
for threads in sorted({1, os.cpu_count()}):
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = threads
    session = onnxruntime.InferenceSession(model, options)
    names = [each.name for each in session.get_inputs()]
    inputs = {name: np.ascontiguousarray(column, "float64") for name, column in rides.reindex(columns=names).items()}
    pairs = [
        (seconds_of(lambda: session.run(None, inputs)), seconds_of(lambda: booster.predict(matrix, num_threads=threads)))
        for _ in range(rounds)
    ]
    onnx, peer = map(statistics.median, zip(*pairs))
    results.append({"threads": threads, "onnx": onnx, "lightgbm": peer})
peer_leaves = sum(tree["num_leaves"] for tree in booster.dump_model()["tree_info"])
print(json.dumps({"rows": ROWS, "peerLeaves": peer_leaves, "results": results}))
