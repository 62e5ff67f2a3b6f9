"""Stores a CSV file of trips in the ways that people do, with the real writers.

Usage: write_stored.py TRIPS_CSV FOLDER. Each result holds exactly the trips of the CSV file.
"""

import bz2
import os
import sys
import zipfile

import pandas as pd
from deltalake import DeltaTable, write_deltalake

trips = pd.read_csv(sys.argv[1], parse_dates=["pickup_datetime", "dropoff_datetime"])
os.chdir(sys.argv[2])
early, late = trips[:250], trips[250:]
wrong = trips[:100].assign(vendor_id=9)


def write_with_deletes(path, **options):
    write_deltalake(path, pd.concat([early, wrong], ignore_index=True), **options)
    DeltaTable(path).delete("vendor_id = 9")


write_with_deletes("deletes")
write_deltalake("deletes", late.reset_index(drop=True), mode="append")

# The partitions are trip columns, and texts that need escaping or are null. The log is cleaned up to its checkpoint.
notes = ["a b/c=%20é", None, "x:y"]
noted = trips.assign(note=[notes[row % 3] for row in range(len(trips))])
write_deltalake("partitions", noted[:250], partition_by=["note", "payment_type", "store_and_fwd_flag"])
write_deltalake("partitions", noted[:100].assign(vendor_id=9), mode="append")
DeltaTable("partitions").delete("vendor_id = 9")
DeltaTable("partitions").create_checkpoint()
write_deltalake("partitions", noted[250:].assign(added=1), mode="append", schema_mode="merge")
for version in range(3):
    os.remove(f"partitions/_delta_log/{version:020}.json")

write_deltalake("mapped", trips, partition_by=["payment_type"], configuration={"delta.columnMapping.mode": "name"})
write_deltalake("deletion-vectors", trips, configuration={"delta.enableDeletionVectors": "true"})

trips.to_excel("openpyxl.xlsx", engine="openpyxl")
with pd.ExcelWriter("1904.xlsx", engine="xlsxwriter", engine_kwargs={"options": {"date_1904": True}}) as book:
    early.to_excel(book, sheet_name="Early", startrow=3, startcol=1, index=False)
    book.sheets["Early"].write(0, 0, "Taxi trips")
    late.to_excel(book, sheet_name="Late", index=False)

trips.to_json("pandas.json", orient="records", date_format="epoch")
with open("lines.jsonl.bz2", "wb") as file:
    for part in (early, late):
        file.write(bz2.compress(part.to_json(orient="records", lines=True, date_format="iso").encode()))

# Lowering the limit makes zipfile write the records that it otherwise keeps for archives of over 4 GB.
zipfile.ZIP64_LIMIT = 100
with zipfile.ZipFile("zip64.zip", "w", zipfile.ZIP_DEFLATED) as archive:
    archive.writestr("early.csv", early.to_csv(index=False))
    archive.writestr("late.parquet", late.to_parquet())
