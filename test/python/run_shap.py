"""Prints what the shap package makes of a stored model, or of each class of tip-share: MODEL_JSON FEATURE_ROWS_JSON."""

import json
import sys

import numpy as np
import shap

model, rows = (json.load(open(path)) for path in sys.argv[1:3])
parameters, rows = model["parameters"], np.array(rows, float)


def look_up(table, rows):
    values = dict(zip(table["codes"], table["values"]))
    rows[:, table["feature"]] = [values.get(code, table["unseen"]) for code in rows[:, table["feature"]]]


def linear_explainer():
    """Holds for rides paid by card, whose factor is 1."""
    weights = np.array(parameters["coefficients"], float)
    means = np.array([feature["mean"] for feature in model["learntFrom"]], float)
    for feature, fences in enumerate(parameters.get("fences", [])):
        if fences:
            rows[:, feature] = rows[:, feature].clip(fences["low"], fences["high"])
    for table in parameters.get("categories", []):
        look_up(table, rows)
        weights[table["feature"]], means[table["feature"]] = 1, 0
    return shap.LinearExplainer((weights, parameters["intercept"]), means[np.newaxis])


def tree_of(tree):
    left = np.array([child or -1 for child in tree["left"]])
    return {
        "children_left": left,
        "children_right": np.where(left < 0, -1, left + 1),
        "children_default": left,
        "features": np.array(tree["feature"]),
        "thresholds": np.array(tree["value"], float),
        "values": np.where(left < 0, tree["value"], 0.0)[:, np.newaxis],
        "node_sample_weight": np.array(tree["rides"], float),
    }


def explain(explainer, rows):
    values = explainer.shap_values(rows)
    return {"base": np.ravel(explainer.expected_value)[0], "values": values.tolist()}


def explain_trees(ensemble, encodings):
    encoded = rows.copy()
    for table in encodings:
        look_up(table, encoded)
    trees = [tree_of(tree) for tree in ensemble["trees"]]
    if not trees:
        return {"base": ensemble["base"], "values": np.zeros_like(rows).tolist()}
    explainer = shap.TreeExplainer({"trees": trees, "base_offset": ensemble["base"], "input_dtype": np.float64})
    return explain(explainer, encoded)


if model["kind"] == "linear":
    result = explain(linear_explainer(), rows)
elif "classes" in parameters:
    result = [
        explain_trees(each["chance"], parameters["encodings"]["size" if place else "any"])
        for place, each in enumerate(parameters["classes"])
    ]
else:
    result = explain_trees(parameters.get("score", parameters), parameters.get("encodings", []))
print(json.dumps(result))
