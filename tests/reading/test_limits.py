import gzip
import io
import tracemalloc
import zipfile

import pandas as pd
import pytest

from mptlib.reading.limits import LIMITS, check_limit

TEXT = "sample,a,b,c\n" + "".join(f"s{i},0.5,1.5,2.5\n" for i in range(20))


def zipped(text):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("table.csv", text)
    return buffer.getvalue()


def as_workbook(text):
    pd.read_csv(io.StringIO(text)).to_excel(buffer := io.BytesIO(), index=False)
    return buffer.getvalue()


def test_real_use_is_inside_the_limits():
    real = {"features": 60_000, "samples": 1_000, "cells": 60_010 * 1_010, "bytes": 25 * 60_000_000}
    assert all(count < LIMITS[what] for what, count in real.items())
    with pytest.raises(ValueError, match="more than 10,000 samples"):
        check_limit("samples", 10_001)


@pytest.mark.parametrize("pack", [str, lambda t: gzip.compress(t.encode()), zipped, as_workbook])
@pytest.mark.parametrize(
    ("what", "limit"),
    [("bytes", 300), ("lines", 10), ("cells", 50), ("features", 2), ("samples", 9)],
)
def test_each_limit_holds_for_each_packing(read, monkeypatch, pack, what, limit):
    assert read(pack(TEXT)).shape == (20, 3)
    monkeypatch.setitem(LIMITS, what, limit)
    with pytest.raises(ValueError, match=f"more than {limit} {what}, which is the limit"):
        read(pack(TEXT))


def test_a_small_file_that_unpacks_hugely_is_refused_unread(read):
    ten_gigabytes = gzip.compress(b"0" * 10_000_000) * 1000
    tracemalloc.start()
    with pytest.raises(ValueError, match="bytes in one line"):
        read(ten_gigabytes)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50_000_000
