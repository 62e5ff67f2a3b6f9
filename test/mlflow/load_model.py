"""Prints what registered models predict, as a user would load them. Takes pairs of a model's URI and a Parquet file."""

import json
import sys

import mlflow
import pandas


def listed(values):
    return [None if pandas.isna(value) else value for value in values.tolist()]


results = []
for uri, path in zip(sys.argv[1::2], sys.argv[2::2]):
    model, trips = mlflow.pyfunc.load_model(uri), pandas.read_parquet(path)
    assert mlflow.pyfunc.get_model_dependencies(uri)
    try:
        frame = model.predict(trips, params={"distribution": True})
        distribution = {name: listed(values) for name, values in frame.items()}
    except ValueError as error:
        distribution = str(error)
    results.append({"tips": listed(model.predict(trips)), "distribution": distribution})
print(json.dumps(results))
