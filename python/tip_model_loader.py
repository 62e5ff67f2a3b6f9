"""Lets mlflow.pyfunc score a frame of raw trips, such as a TLC file that pandas has read.

tip-model uploads this file with each model. The names and words that it looks for come from reading.json, which
tip-model writes from the tables of its own trip reader.
"""

import json
import math
import re
import unicodedata
import warnings
from pathlib import Path

import numpy as np
import onnxruntime
import pandas as pd

ISO_TIME = re.compile(r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d)?(?!.*[apAP]\.?[mM]|:)|$)")


def _load_pyfunc(folder):
    """MLflow calls this with the folder that it has downloaded the model to."""
    return TipModel(Path(folder))


def normalise(text):
    """Case, spaces and punctuation matter neither in a header nor in a payment word."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", str(text)).lower()))


def parse_number(text):
    try:
        return float(text)
    except ValueError:
        return math.nan


class TipModel:
    def __init__(self, folder):
        self.session = onnxruntime.InferenceSession(str(folder / "model.onnx"), providers=["CPUExecutionProvider"])
        self.reading = json.loads((folder / "reading.json").read_text(encoding="utf-8"))

    def predict(self, trips, params=None):
        """Returns each row's tip in dollars, or NaN if the row is outside the model's scope or lacks a needed value.

        With params={"distribution": True}, a tip-share model returns a frame with the chance of no tip and the deciles too.
        """
        wants_all = (params or {}).get("distribution")
        names = [output.name for output in self.session.get_outputs()] if wants_all else ["prediction"]
        if wants_all and "chance_of_no_tip" not in names:
            raise ValueError("This model gives no distribution. Train one with --model tip-share, or leave out params.")
        trips = pd.DataFrame(trips)
        headers = [normalise(header) for header in trips.columns]
        sign = self.reading["forHire"]
        layout = "forHire" if sign["has"] in headers and sign["lacks"] not in headers else "taxi"
        inputs = {}
        for name, column in self.reading["columns"].items():
            expected = column[layout]
            found = [place for place, header in enumerate(headers) if header in expected["headers"]]
            if len(found) > 1 and not column["isOptional"]:
                raise ValueError(f"The trips have more than one column for {name}: {list(trips.columns[found])}.")
            if found:
                values = self.read(trips.iloc[:, found[0]], column["type"])
                # To the graph, infinity means that there is no such column.
                inputs[name] = np.where(np.isinf(values), 1 if column["type"] == "flag" else np.nan, values)
            elif expected["isRequired"]:
                raise ValueError(f"The trips lack the column {name}. Their columns are {list(trips.columns)}.")
            else:
                inputs[name] = np.full(len(trips), np.array(expected["whenAbsent"], dtype="float64"))
        if len(trips) == 0 or self.service_of(headers, layout) in self.reading["otherServices"]:
            outputs = [np.full(len(trips), np.nan) for _ in names]
        else:
            outputs = self.session.run(names, inputs)
        return pd.DataFrame(dict(zip(names, outputs)), index=trips.index) if wants_all else outputs[0]

    def service_of(self, headers, layout):
        """The graph sees no headers, so this part of the scope is applied here."""
        if layout == "forHire":
            return "for-hire"
        taxis = [taxi for taxi, header in self.reading["taxiHeaders"].items() if header in headers]
        return taxis[0] if len(taxis) == 1 else "unknown"

    def read(self, column, kind):
        """Returns a column as doubles, with NaN for a gap. The ONNX graph does the rest."""
        if pd.api.types.is_datetime64_any_dtype(column.dtype):
            return self.seconds(column)
        if kind != "time" and (pd.api.types.is_integer_dtype(column.dtype) or column.dtype == "float64"):
            return column.to_numpy(dtype="float64", na_value=np.nan)
        # Any other type is read through its text, once for each distinct value. So the 32-bit float 12.3 stays 12.3.
        codes, distinct = pd.factorize(column)
        if getattr(distinct.dtype, "numpy_dtype", distinct.dtype) == "float32":
            distinct = distinct.to_numpy(dtype="float32")
        texts = [str(value).strip() for value in distinct]
        parse = {"time": self.parse_time, "flag": self.parse_flag, "payment": self.parse_payment}.get(kind, parse_number)
        values = [parse(text) for text in texts]
        odd = next((text for text, value in zip(texts, values) if math.isnan(value) and re.search(r"\d", text)), None)
        if odd is not None:
            warnings.warn(f"{column.name} holds {odd!r}, which is read as missing. Convert that column first.")
        # The code of a gap is -1.
        return np.array([*values, math.nan], dtype="float64")[codes]

    def seconds(self, times):
        """A time counts as written, unless its column names a zone other than UTC."""
        if times.dt.tz is not None:
            if not re.fullmatch(self.reading["utcPattern"], str(times.dt.tz), re.IGNORECASE):
                times = times.dt.tz_convert("America/New_York")
            times = times.dt.tz_localize(None)
        whole = times.to_numpy(na_value=np.datetime64("NaT")).astype("datetime64[s]")
        return np.where(np.isnat(whole), np.nan, whole.astype("int64"))

    def parse_time(self, text):
        if whole := re.fullmatch(r"(\d+)(?:\.\d+)?", text):
            epoch = self.reading["epoch"]
            counts = (int(whole[1]) // per_second for per_second in epoch["unitsPerSecond"])
            return next((count for count in counts if epoch["firstSecond"] <= count <= epoch["lastSecond"]), math.nan)
        try:
            iso = ISO_TIME.match(text)
            return np.datetime64(iso[0], "s").astype("int64") if iso else math.nan
        except ValueError:  # Such as 30 February.
            return math.nan

    def parse_flag(self, text):
        if text == "":
            return math.nan
        return 0 if text.lower() in self.reading["flagNoWords"] or parse_number(text) == 0 else 1

    def parse_payment(self, text):
        return self.reading["paymentCodes"].get(normalise(text), parse_number(text))
