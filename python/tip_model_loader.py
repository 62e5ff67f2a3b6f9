"""Scores a frame of raw trips, such as a TLC file that pandas has read, with an ONNX file that tip-model exported.

Each ONNX file and each MLflow model carries this module. The names, words and patterns that it looks for are in the
ONNX file's metadata, which tip-model writes from the tables of its own trip reader.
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


def _load_pyfunc(folder):
    """MLflow calls this with the folder that it has downloaded the model to."""
    return TipModel(Path(folder) / "model.onnx")


def normalise(text):
    """Case, spaces and punctuation matter neither in a header nor in a payment word."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", str(text)).lower()))


class TipModel:
    def __init__(self, path):
        self.session = onnxruntime.InferenceSession(str(path), providers=["CPUExecutionProvider"])
        self.reading = json.loads(self.session.get_modelmeta().custom_metadata_map["reading"])
        self.names = [output.name for output in self.session.get_outputs()]

    def predict(self, trips, params=None):
        """Returns each row's tip in dollars, or NaN if the row is outside the model's scope or lacks a needed value.

        With params={"distribution": True}, a tip-share model returns a frame with the chance of no tip and the deciles too.
        """
        if not (params or {}).get("distribution"):
            return self.outputs(trips, ["prediction"])["prediction"].to_numpy(copy=True)
        if "chance_of_no_tip" not in self.names:
            raise ValueError("This model gives no distribution. Train one with --model tip-share, or leave out params.")
        return self.outputs(trips)

    def outputs(self, trips, names=None):
        """Returns a frame with the named outputs, or with all that the file has."""
        names = names or self.names
        trips = pd.DataFrame(trips)
        headers = [normalise(header) for header in trips.columns]
        sign = self.reading["forHire"]
        layout = "forHire" if sign["has"] in headers and sign["lacks"] not in headers else "taxi"
        inputs = {}
        is_read = np.full(len(trips), True)
        for name, column in self.reading["columns"].items():
            expected = column[layout]
            found = [place for place, header in enumerate(headers) if header in expected["headers"]]
            if len(found) > 1 and not column["isOptional"]:
                raise ValueError(f"The trips have more than one column for {name}: {list(trips.columns[found])}.")
            if len(found) > 1:
                warnings.warn(f"Of the columns {list(trips.columns[found])}, only the first is read. Merge them.")
            if found:
                values, is_plain = self.read(trips.iloc[:, found[0]], "surcharge" if column["isOptional"] else column["type"])
                is_read &= is_plain & ~(np.isinf(values) & column["isOptional"])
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
        return pd.DataFrame({name: np.where(is_read, each, np.nan) for name, each in zip(names, outputs)}, trips.index)

    def service_of(self, headers, layout):
        """The graph sees no headers, so this part of the scope is applied here."""
        if layout == "forHire":
            return "for-hire"
        taxis = [taxi for taxi, header in self.reading["taxiHeaders"].items() if header in headers]
        return taxis[0] if len(taxis) == 1 else "unknown"

    def read(self, column, kind):
        """Returns a column as doubles, with NaN for a gap, and which of its values could be read."""
        if pd.api.types.is_datetime64_any_dtype(column.dtype):
            return self.seconds(column), True
        if kind != "time" and (pd.api.types.is_integer_dtype(column.dtype) or column.dtype == "float64"):
            return column.to_numpy(dtype="float64", na_value=np.nan), True
        # Any other type is read through its text, once for each distinct value. So the 32-bit float 12.3 stays 12.3.
        codes, distinct = pd.factorize(column)
        if isinstance(distinct.dtype, pd.CategoricalDtype):
            distinct = distinct.astype(distinct.categories.dtype)
        if getattr(distinct.dtype, "numpy_dtype", distinct.dtype) == "float32":
            distinct = distinct.to_numpy(dtype="float32")
        texts = [(each.decode(errors="replace") if isinstance(each, bytes) else str(each)).strip(" ") for each in distinct]
        parsers = {"time": self.parse_time, "flag": self.parse_flag, "payment": self.parse_payment}
        parsers["surcharge"] = self.parse_surcharge
        values = [parsers.get(kind, self.parse_number)(text) for text in texts]
        if None in values:
            odd = texts[values.index(None)]
            warnings.warn(f"{column.name} holds {odd!r}, so such rows get no tip. Convert that column first.")
        # The code of a gap is -1.
        values.append(math.nan)
        return np.array(values, dtype="float64")[codes], np.array([value is not None for value in values])[codes]

    def seconds(self, times):
        """A time counts as written, unless its column names a zone other than UTC."""
        if times.dt.tz is not None:
            if not re.fullmatch(self.reading["utcPattern"], str(times.dt.tz), re.IGNORECASE):
                times = times.dt.tz_convert("America/New_York")
            times = times.dt.tz_localize(None)
        whole = times.to_numpy(na_value=np.datetime64("NaT")).astype("datetime64[s]")
        return np.where(np.isnat(whole), np.nan, whole.astype("int64"))

    def fits(self, pattern, text):
        return re.fullmatch(self.reading["plainTexts"][pattern], text)

    # Each parser returns None for a text in which tip-model might find a value that it does not.

    def parse_number(self, text):
        if len(text) <= self.reading["maxNumberLength"] and self.fits("number", text):
            return float(text)
        return math.nan if self.fits("words", text) else None

    def parse_surcharge(self, text):
        """The graph takes a gap for 0, which is right only if the text says that there is no value."""
        if self.fits("empty", text.lower()):
            return math.nan
        return self.parse_number(text) if self.fits("number", text) else None

    def parse_time(self, text):
        if self.fits("time", text):
            return int(np.datetime64(text[:19], "s").astype("int64"))
        if self.fits("count", text):
            return int(text[:10])
        return math.nan if self.fits("words", text) else None

    def parse_flag(self, text):
        if text == "":
            return math.nan
        if self.fits("no", text.lower()):
            return 0
        return 1 if self.fits("yes", text.lower()) else None

    def parse_payment(self, text):
        if self.fits("words", text):
            return self.reading["paymentCodes"].get(normalise(text), math.nan)
        return self.parse_number(text)
