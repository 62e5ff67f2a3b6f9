"""Prints the seconds that a peer takes to fit an exported training set: MODEL PREDICTIONS_CSV FEATURE,..."""

import math
import sys
import time

import lightgbm
import pandas as pd
from sklearn.ensemble import RandomForestRegressor


def forest(x, y):
    features = math.ceil(x.shape[1] / 3)
    RandomForestRegressor(n_estimators=10, max_depth=4, max_features=features, n_jobs=-1).fit(x, y)


def boosting(x, y):
    lightgbm.train({"verbose": -1}, lightgbm.Dataset(x, y))


def deciles(x, y):
    rides = lightgbm.Dataset(x, y)
    for percent in range(10, 100, 10):
        lightgbm.train({"verbose": -1, "objective": "quantile", "alpha": percent / 100}, rides)


model, split, features = sys.argv[1:4]
rides = pd.read_csv(split).query("set == 'training'")
x, y = rides[features.split(",")].to_numpy(float), rides["tip_amount"].to_numpy(float)
start = time.perf_counter()
{"forest": forest, "boosting": boosting, "tip-share": deciles}[model](x, y)
print(time.perf_counter() - start)
