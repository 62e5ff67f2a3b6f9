"""Checks ONNX files and runs them with onnxruntime. Takes a JSON file of [model path, columns] pairs, with null for NaN."""

import json
import sys
from pathlib import Path

import numpy as np
import onnx
import onnxruntime

results = []
for path, columns in json.loads(Path(sys.argv[1]).read_text()):
    onnx.checker.check_model(path, full_check=True)
    session = onnxruntime.InferenceSession(path)
    inputs = session.get_inputs()
    outputs = session.run(None, {each.name: np.array(columns[each.name], dtype="float64") for each in inputs})
    results.append(
        {
            "inputs": {each.name: [each.type, each.shape] for each in inputs},
            "metadata": session.get_modelmeta().custom_metadata_map,
            "outputs": {
                each.name: [None if np.isnan(value) else value for value in values.tolist()]
                for each, values in zip(session.get_outputs(), outputs)
            },
        }
    )
print(json.dumps(results))
