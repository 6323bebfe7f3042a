"""Saved models: a ZIP archive of one JSON header and NumPy arrays, with no pickle.

No member is compressed, so reading takes memory in proportion to the size of the file.

``model.json``
    The format and its version, the user's names, the options of the fit, its single numbers, and
    the list of ``arrays``. A float is stored as text, since JSON has no infinity, and a label as
    in `labels`.
``NAME.npy``
    One little-endian array for each of the network's and the fit's. A sparse matrix is three, by
    row: ``NAME.data``, ``NAME.indices`` and ``NAME.indptr``.

Version 2 adds the options, titles, layers, times, positions, opportunity, reciprocity, the
exposure factor and the forecast. Version 3 adds the design, the levels and the nodes' categories.
All that is learned is learned before it is written, so a model's numbers do not depend on the
release that opens it. Version 3 holds each stack's weights, where version 2 held its factors.
"""

import io
import os
import zipfile
from dataclasses import replace
from typing import IO, Any

import numpy as np

from ...core.sharded import ShardedNetwork
from ...fitted.record import Record
from ..atomic import replacing
from . import fit, labels, names, network, scores, version1
from .archive import Reader, Writer
from .labels import Convert

_FORMAT = "nx-exposure model"
_VERSION = 3


def save(record: Record, path: str | os.PathLike[str]) -> None:
    """Write a fit beside ``path``, then move it into place."""
    with replacing(path) as file:
        _write(record, file, labels.encode)


def to_bytes(record: Record) -> tuple[bytes, list[Any]]:
    """The file's content, with each label replaced by its place in a list, for pickle to carry."""
    file, carried = io.BytesIO(), []

    def place(label: Any) -> int:
        carried.append(label)
        return len(carried) - 1

    _write(record, file, place)
    return file.getvalue(), carried


def load(path: str | os.PathLike[str]) -> Record:
    with open(path, "rb") as file:
        return _read(file, os.fspath(path), labels.decode)


def from_bytes(content: bytes, carried: list[Any]) -> Record:
    return _read(io.BytesIO(content), "the pickle", carried.__getitem__)


def _write(record: Record, file: IO[bytes], encode: Convert) -> None:
    out = Writer(format=_FORMAT, version=_VERSION)
    names.write(out, record, encode)
    network.write(out, record.network)
    fit.write(out, record.fit, record.labels, record.directed)
    if not isinstance(record.network, ShardedNetwork):
        out.array("levels.labels", np.array(record.levels))
    scores.write(out, record)
    out.write_to(file)


def _read(file: IO[bytes], name: str, decode: Convert) -> Record:
    try:
        with zipfile.ZipFile(file) as archive:
            saved = Reader(archive)
            version = saved.count("version")
            if saved.header["format"] != _FORMAT or version < 1:
                raise ValueError("it has another format")
            if version <= _VERSION:
                return _read_record(saved, version, decode)
    except MemoryError:
        raise
    # Damage can surface in zipfile, json or NumPy, each with exceptions of its own.
    except Exception as error:
        cause = f"missing: {error.args[0]}" if isinstance(error, KeyError) else error
        raise ValueError(
            f"{name} is not a saved model, or is damaged or cut short ({cause!s:.200}). "
            "Pass a file that model.save wrote; read_graph reads graphs."
        ) from error
    raise ValueError(
        f"{name} has format version {version}, and this release reads up to "
        f"version {_VERSION}. Upgrade nx-exposure to open it."
    )


def _read_record(saved: Reader, version: int, decode: Convert) -> Record:
    """The kernels trust shapes and indices, so nothing out of range may get past here."""
    if version == 1:
        saved.header = version1.upgraded(saved.header)
    index, weight, legend = names.read(saved, decode)
    graph = network.read(saved, len(index.labels), legend)
    factor = (version1 if version == 1 else fit).read_factor(saved, graph)
    result, partition = fit.read(saved, graph, factor)
    record = Record(
        index, graph, result, partition, weight, legend, *scores.read(saved, graph, result)
    )
    levels = fit.read_levels(saved, partition) if saved.has("levels.labels") else None
    return replace(record, categories=names.read_categories(saved, graph.n), saved_levels=levels)
