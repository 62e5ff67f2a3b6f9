"""Prints what registered models predict, as a user would load them. Takes pairs of a model's URI and a Parquet file."""

import json
import math
import sys

import mlflow
import pandas

results = []
for uri, path in zip(sys.argv[1::2], sys.argv[2::2]):
    tips = mlflow.pyfunc.load_model(uri).predict(pandas.read_parquet(path))
    assert mlflow.pyfunc.get_model_dependencies(uri)
    results.append([None if math.isnan(tip) else tip for tip in tips.tolist()])
print(json.dumps(results))
