"""Writes this folder's files, whose values are invented. They were made with pyarrow and pandas."""
from datetime import date, datetime, timedelta
from decimal import Decimal

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

# A hub's layout: 40 weeks at 3 sites, with one null.
rows = [(t, site) for t in range(40) for site in range(3)]
hub = pa.table({
    "date": [date(2024, 1, 6) + timedelta(weeks=t) for t, _ in rows],
    "as_of": [date(2024, 12, 4)] * len(rows),
    "location": [["01", "02", "11"][site] for _, site in rows],
    "target": ["wk inc hosp"] * len(rows),
    "observation": [None if (t, site) == (1, 1) else t + site / 8 for t, site in rows],
})
for codec in ["snappy", "gzip", "brotli", "lz4"]:
    pq.write_table(hub, f"{codec}.parquet", compression=codec, store_schema=False)
pq.write_table(hub, "checked.parquet", compression="none", write_page_checksum=True, store_schema=False)
pq.write_table(hub, "deltas.parquet", compression="zstd", use_dictionary=False, data_page_version="2.0",
               row_group_size=70, store_schema=False, column_encoding={
                   "date": "DELTA_BINARY_PACKED", "location": "DELTA_BYTE_ARRAY",
                   "target": "DELTA_LENGTH_BYTE_ARRAY", "observation": "BYTE_STREAM_SPLIT"})

types = pa.table({
    "time": pa.array([datetime(1969, 12, 31, 23), datetime(1970, 1, 1)], pa.timestamp("ms")),
    "place": [{"id": 9007199254740993}] * 2,
    "decimal": pa.array([Decimal("-3.875"), Decimal("0.1")], pa.decimal128(20, 3)),
    "unsigned": pa.array([4000000000, 1], pa.uint32()),
    "small": pa.array([-5, None], pa.int8()),
    "single": pa.array([1.125, float("nan")], pa.float32()),
    "text": ["1,5", "2"],
    "open": [True, False],
    "tags": [["a", "b"], []],
})
pq.write_table(types, "types.parquet", store_schema=False, data_page_version="2.0")
pq.write_table(types, "int96.parquet", store_schema=False, use_deprecated_int96_timestamps=True)

days = pd.date_range("2024-01-01", periods=3, tz="+10:00")
pd.DataFrame({"A": [1, 2, 3], "B": [4, 5, 6]}, index=days).to_parquet("index.parquet")
pd.DataFrame({"year": [2001, 2002, 2003], "A": [1, 2, 3]}, index=[7, 3, 9]).to_parquet("filtered.parquet")
