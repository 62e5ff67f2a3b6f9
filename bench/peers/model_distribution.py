"""Scores tip-share's predictions, and LightGBM's mean and nine quantile models, on the same rides. Reads JSON from stdin."""

import json
import sys

import lightgbm
import numpy as np
import pandas as pd

MIN_GROUP_RIDES = 300
DECILES = range(10, 100, 10)

request = json.load(sys.stdin)
features = request["features"]
training = pd.read_csv(request["training"])
# The exported rides had a prediction already, so predict has numbered its own columns.
test = pd.read_csv(request["scored"]).dropna(subset="prediction_2")
tips, is_card = test["tip_amount"], test["payment_type"] == 1


def peer(**objective):
    model = lightgbm.train({"verbose": -1, **objective}, lightgbm.Dataset(training[features], training["tip_amount"]))
    return model.predict(test[features])


def rmse(predictions):
    return np.sqrt(((predictions - tips) ** 2).mean())


def pinball(deciles):
    misses = {percent / 100: (tips - deciles[percent])[is_card] for percent in DECILES}
    return np.mean([np.maximum(level * miss, (level - 1) * miss).mean() for level, miss in misses.items()])


ours = {percent: test[f"tip_p{percent}_2"] for percent in DECILES}
theirs = {percent: peer(objective="quantile", alpha=percent / 100) for percent in DECILES}
groupings = {
    "borough": test["pickup_location_id"].astype(int).astype(str).map(request["boroughs"]),
    "vendor": test["vendor_id"],
    "airport": test[["pickup_location_id", "dropoff_location_id"]].isin(request["airports"]).any(axis=1),
    "bill": pd.cut(test["bill"], [0, 10, 20, 30, 50, np.inf]),
}
is_covered = tips.between(ours[10], ours[90])[is_card]
coverage, group = min(
    (rides.mean(), f"{name} {value}")
    for name, values in groupings.items()
    for value, rides in is_covered.groupby(values[is_card], observed=True)
    if len(rides) >= MIN_GROUP_RIDES
)
scores = {
    "rmse": rmse(test["prediction_2"]),
    "peerRmse": rmse(peer()),
    "bias": test["prediction_2"].mean() / tips.mean() - 1,
    "mae": (ours[50] - tips).abs().mean(),
    "peerMae": (theirs[50] - tips).abs().mean(),
    "pinball": pinball(ours),
    "peerPinball": pinball(theirs),
    "noTipGap": test["chance_of_no_tip_2"].mean() - (tips <= 0).mean(),
    "lowestCoverage": coverage,
    "lowestGroup": group,
}
print(json.dumps(scores))
