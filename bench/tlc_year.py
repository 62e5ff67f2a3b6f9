"""Invents a year of trips: one Parquet file a month, with TLC's names and types, nearly in time order.

Usage: tlc_year.py FOLDER ROWS_A_MONTH FORM
"""

import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

# How common writers store a file. Every form holds the same trips.
FORMS = {
    "tlc": dict(compression="zstd", data_page_version="1.0", row_group_size=2**20),
    "pandas": dict(compression="snappy", data_page_version="2.0", row_group_size=2**20),
    "small-groups": dict(compression="snappy", data_page_version="1.0", row_group_size=60 * 2048),
}
# The share of pickups in each hour of the day, roughly as in Manhattan.
HOURLY = np.array([28, 19, 12, 8, 6, 7, 15, 28, 38, 41, 43, 47, 51, 53, 57, 60, 61, 68, 72, 63, 58, 61, 56, 42]) / 994
random = np.random.default_rng(1)
BUSY_ZONES = np.append(random.choice(np.arange(2, 264), 68, replace=False), [132, 138])


def zones(rows):
    """Most trips are in a few dozen zones."""
    busy = BUSY_ZONES[(len(BUSY_ZONES) * random.random(rows) ** 1.3).astype(int)]
    return np.where(random.random(rows) < 0.95, busy, random.integers(1, 266, rows)).astype("int32")


def month_of_trips(month, rows):
    days = int(((month + 1).astype("datetime64[D]") - month.astype("datetime64[D]")).astype(int))
    hours = np.sort(random.integers(0, days, rows) * 24 + random.choice(24, rows, p=HOURLY / HOURLY.sum()))
    pickup = month.astype("datetime64[us]") + (hours * 3600 + random.integers(0, 3600, rows)).astype("timedelta64[s]")
    miles = np.round(0.3 + random.exponential(2.6, rows), 2)
    seconds = (90 + miles * random.uniform(150, 350, rows)).astype(int)
    vendor = random.choice([1, 2], rows, p=[0.22, 0.78])
    payment = random.choice([0, 1, 2, 4], rows, p=[0.22, 0.66, 0.1, 0.02])
    fare = np.round(3 + 0.7 * np.round(4 * miles + seconds / 120), 2)
    tolls = np.where((miles > 6) & (random.random(rows) < 0.4), 6.94, 0)
    cbd = np.where(random.random(rows) < 0.7, 0.75, 0)
    extra = random.choice([0, 1, 2.5], rows)
    bill = fare + extra + tolls + cbd + 4
    share = random.choice([0, 0.1, 0.15, 0.2, 0.25, 0.3], rows, p=[0.1, 0.1, 0.1, 0.55, 0.1, 0.05])
    tip = np.round(bill * share * (payment == 1), 2)

    def metered(values):
        return pa.array(values, mask=payment == 0)

    return pa.table({
        "VendorID": vendor.astype("int32"),
        "tpep_pickup_datetime": pickup,
        "tpep_dropoff_datetime": pickup + seconds.astype("timedelta64[s]"),
        "passenger_count": metered(random.choice([1, 2, 3, 4], rows, p=[0.78, 0.15, 0.04, 0.03])),
        "trip_distance": miles,
        "RatecodeID": metered(random.choice([1, 2, 5, 99], rows, p=[0.95, 0.03, 0.01, 0.01])),
        "store_and_fwd_flag": metered(np.where(random.random(rows) < 0.003, "Y", "N")),
        "PULocationID": zones(rows),
        "DOLocationID": zones(rows),
        "payment_type": payment,
        "fare_amount": fare,
        "extra": extra + (vendor == 1) * (2.5 + cbd),
        "mta_tax": np.full(rows, 0.5),
        "tip_amount": tip,
        "tolls_amount": tolls,
        "improvement_surcharge": np.ones(rows),
        "total_amount": np.round(bill + tip, 2),
        "congestion_surcharge": metered(np.full(rows, 2.5)),
        "Airport_fee": metered(np.zeros(rows)),
        "cbd_congestion_fee": cbd,
    })


folder = Path(sys.argv[1])
folder.mkdir(exist_ok=True)
for each in np.arange("2025-01", "2026-01", dtype="datetime64[M]"):
    table = month_of_trips(each, int(sys.argv[2]))
    pq.write_table(table, folder / f"yellow_tripdata_{each}.parquet", **FORMS[sys.argv[3]])
