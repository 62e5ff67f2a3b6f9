"""Prints the seconds that LightGBM takes to explain rides that are already in memory: PREDICTIONS_CSV FEATURE,... TREES."""

import sys
import time

import lightgbm
import pandas as pd

split, features, trees = sys.argv[1:4]
rides = pd.read_csv(split)
x, y = rides[features.split(",")].to_numpy(float), rides["tip_amount"].to_numpy(float)
# The size of tip-model's trees by default.
model = lightgbm.train({"verbose": -1, "num_leaves": 16, "max_depth": 6}, lightgbm.Dataset(x, y), int(trees))
start = time.perf_counter()
model.predict(x, pred_contrib=True)
print(time.perf_counter() - start)
