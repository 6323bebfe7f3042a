"""The kernels that split and join rows, beside their plain twins."""

import csv
import io
import math
import random
import re

import numpy as np
import pytest

from nx_exposure.kernels import cells, rows


def split(text, separator):
    texts, codes, widths, lines = cells.split(text.encode(), ord(separator))
    assert texts[0] == "" and len(set(texts)) == len(texts)
    flat = iter(codes.tolist())
    found = [[texts[next(flat)] for _ in range(width)] for width in widths]
    return list(zip(lines.tolist(), found, strict=True))


def plain_split(text, separator):
    padding = "" if separator == " " else " *"
    ends = re.escape(separator) + "\n"
    cell = re.compile(f' *+(?:"((?:[^"]|"")*+)"{padding}|(?!")([^{ends}]*))([{ends}])')
    text += "\n"
    found, row, start, at = [], [], 0, 0
    while at < len(text):
        line = text.count("\n", 0, start) + 1
        if not (match := cell.match(text, at)):
            raise ValueError(line)
        quoted, bare, end = match.groups()
        if quoted is not None:
            row.append(quoted.replace('""', '"'))
        elif bare or (separator != " " and (row or end != "\n")):
            row.append(bare)
        at = match.end()
        if end == "\n":
            found += [(line, row)] if row else []
            row, start = [], at
    return found


def outcome(function, *arguments):
    try:
        return function(*arguments)
    except ValueError as error:
        return error.args


@pytest.mark.parametrize("separator", ",\t ")
def test_any_text_splits_as_its_twin_says(separator):
    rng = random.Random(0)
    pieces = [separator, separator, "\n", " ", '"', '""', '"a"', "a", "b", "é", "北"]
    for _ in range(5000):
        text = "".join(rng.choices(pieces, k=rng.randrange(14)))
        assert outcome(split, text, separator) == outcome(plain_split, text, separator), text


@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
def test_what_the_csv_module_writes_splits_into_the_same_cells(quoting):
    rng = random.Random(1)
    letters = 'abcdefgh0123,"\né'
    table = [
        ["".join(rng.choices(letters, k=rng.randrange(9))) for _ in range(3)] for _ in range(20_000)
    ]
    file = io.StringIO()
    csv.writer(file, quoting=quoting, lineterminator="\n").writerows(table)
    assert [row for _, row in split(file.getvalue(), ",")] == table


def plain_float(x):
    if math.isnan(x):
        return ""
    return "0.0" if abs(x) < 1e-300 else repr(x).replace("inf", "Infinity")


def test_floats_are_written_as_python_writes_them():
    rng = np.random.default_rng(0)
    round_ones = np.r_[2.0 ** np.arange(-1074, 1024), [float(f"1e{p}") for p in range(-320, 309)]]
    short = zip(rng.integers(1, 10**6, 30_000), rng.integers(-30, 30, 30_000), strict=True)
    values = np.r_[
        np.frombuffer(rng.bytes(8 * 100_000)),
        rng.random(50_000),
        rng.integers(2**62, size=30_000) / 2.0 ** rng.integers(20, size=30_000),
        [float(f"{digits}e{power}") for digits, power in short],
        round_ones,
        np.nextafter(round_ones, 0),
        np.nextafter(round_ones, np.inf),
        [0.0, -0.0, np.inf, -np.inf, np.nan],
    ]
    written = rows.join([rows.Field("", values), rows.Field("\n")], 0, len(values))
    assert written.decode().splitlines() == list(map(plain_float, values.tolist()))


def test_an_empty_cell_takes_its_surroundings_with_it():
    fields = [
        rows.Field("<", np.array([7, 0, rows.NO_INTEGER, -(2**63) + 1]), ">"),
        rows.Field("[", np.array([1.0, np.nan, 0.25, -3.0]), "]"),
        rows.Field("(", np.array([0, 2, 1, 0]), ")", ["é", "", "北京"]),
        rows.Field(";"),
    ]
    assert rows.join(fields, 1, 4).decode() == "<0>(北京);[0.25];<-9223372036854775807>[-3.0](é);"


def test_texts_of_every_length_are_copied_whole():
    texts = ["abc"[size % 3] * size for size in range(1, 70)]
    fields = [rows.Field("<" * 40, np.arange(69), ">" * 32, texts)]
    assert rows.join(fields, 0, 69).decode() == "".join("<" * 40 + t + ">" * 32 for t in texts)


def test_rows_and_cells_out_of_range_are_refused():
    with pytest.raises(IndexError):
        rows.join([rows.Field("", np.zeros(2))], 0, 3)
    with pytest.raises(IndexError):
        rows.Field("", np.array([1]), "", ["a"])
