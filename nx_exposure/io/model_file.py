"""Saved models: a ZIP archive of one JSON header and NumPy arrays, with no pickle."""

import datetime
import io
import json
import math
import os
import uuid
import zipfile
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..factors import Factors, Memberships
from ..graphs.nodes import NodeIndex
from ..inference.result import Fit
from ..model import ExposureModel
from ..network import Network
from ..partition import has_links
from .atomic import replacing

_FORMAT = "nx-exposure model"
_VERSION = 1
_HEADER = "model.json"
_FIT_ARRAYS = ("w", "mu", "history")
_SPARSE_PARTS = ("data", "indices", "indptr")
_NETWORK_ARRAYS = ("src", "dst", "weight", "held_src", "held_dst")
_INTEGERS = {"src": "<i4", "dst": "<i4", "held_src": "<i4", "held_dst": "<i4", "labels": "<i8"}
_INTEGERS |= {"indptr": "<i8", "indices": "<i8"}

# Labels that are stored as text: the tag, the type, and the two conversions.
_AS_TEXT: dict[str, tuple[type, Callable[[Any], str], Callable[[str], Any]]] = {
    "float": (float, repr, float),
    "bytes": (bytes, bytes.hex, bytes.fromhex),
    "decimal": (Decimal, str, Decimal),
    "fraction": (Fraction, str, lambda text: Fraction(*map(int, text.split("/")))),
    "uuid": (uuid.UUID, str, uuid.UUID),
    "date": (datetime.date, datetime.date.isoformat, datetime.date.fromisoformat),
    "datetime": (datetime.datetime, datetime.datetime.isoformat, datetime.datetime.fromisoformat),
}
_NUMPY_TYPES = {np.dtype(code).name: np.dtype(code).type for code in "?bhiqlBHIQLefdU"}


def save(model: ExposureModel, path: str | os.PathLike[str]) -> None:
    """Write ``model`` beside ``path``, then move it into place."""
    names = model._index.names
    header = {
        "format": _FORMAT,
        "version": _VERSION,
        "nodes": [_encode(node) for node in model.nodes],
        "names": None if names is None else [_encode(name) for name in names],
        "weight": _encode(model._weight),
        "directed": model.directed,
        "likelihood": model.likelihood,
        "engine": model._fit.engine,
        "log_likelihood": repr(model.log_likelihood),
        "weight_scale": repr(model.weight_scale),
        "n_iter": model.n_iter,
        "converged": model.converged,
        "reasons": list(model._fit.reasons),
        "pooled": model._fit.pooled and model._fit.pooled.left.shape[1],
    }
    fit = model._fit
    arrays = {name: getattr(fit, name) for name in _FIT_ARRAYS} | {"labels": model.labels}
    arrays |= {name: getattr(model._network, name) for name in _NETWORK_ARRAYS}
    matrices = {"shares": fit.shares} | (fit.pooled._asdict() if fit.pooled else {})
    for name in "uv" if model.directed else "u":
        matrices[name], arrays[f"{name}.floor"], arrays[f"{name}.base"] = getattr(fit, name)
    for name, matrix in matrices.items():
        arrays |= {f"{name}.{part}": getattr(matrix, part) for part in _SPARSE_PARTS}

    with replacing(path) as file, zipfile.ZipFile(file, "w") as archive:
        archive.writestr(zipfile.ZipInfo(_HEADER), json.dumps(header))
        for name, array in arrays.items():
            stored = np.ascontiguousarray(array, _stored_type(name))
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, stored, (1, 0), allow_pickle=False)


def load(path: str | os.PathLike[str]) -> ExposureModel:
    """Read a model that `ExposureModel.save` wrote. No code in the file is run.

    Parameters
    ----------
    path : str or path-like

    Returns
    -------
    ExposureModel
        With the same nodes, of the same types, and the same scores as the one that was saved.

    Raises
    ------
    ValueError
        If the file is damaged, is not a model, or is from a newer release.
    """
    with open(path, "rb") as file:
        try:
            with zipfile.ZipFile(file) as archive:
                header = json.loads(_member(archive, _HEADER))
                if header["format"] != _FORMAT or header["version"] < 1:
                    raise ValueError("it has another format")
                if header["version"] <= _VERSION:
                    return _read_model(archive, header)
        # Damage can surface in zipfile, json or NumPy, each with exceptions of its own.
        except MemoryError:
            raise
        except Exception as error:
            raise ValueError(
                f"{os.fspath(path)} is not a saved model, or is damaged or cut short ({error}). "
                "Pass a file that model.save wrote; read_graph reads graphs."
            ) from error
    raise ValueError(
        f"{os.fspath(path)} has format version {header['version']}, and this release reads up to "
        f"version {_VERSION}. Upgrade nx-exposure to open it."
    )


def _read_model(archive: zipfile.ZipFile, header: dict[str, Any]) -> ExposureModel:
    directed = bool(header["directed"])
    wanted = (*_FIT_ARRAYS, *_NETWORK_ARRAYS, "labels")
    arrays = {name: _read_array(archive, name) for name in wanted}
    names = header["names"]
    index = NodeIndex(map(_decode, header["nodes"]), names and [_decode(name) for name in names])
    _check(index, arrays, directed)
    network = Network(len(index.labels), directed, **{n: arrays[n] for n in _NETWORK_ARRAYS})
    shape = (network.n, len(arrays["w"]))
    u, shares = _read_memberships(archive, "u", shape), _read_sparse(archive, "shares", shape)
    if (arrays["labels"][has_links(shares)] >= shape[1]).any():
        raise ValueError("labels has values out of range")
    fit = Fit(
        u=u,
        v=_read_memberships(archive, "v", shape) if directed else u,
        w=arrays["w"],
        mu=arrays["mu"],
        shares=shares,
        history=arrays["history"],
        likelihood=str(header["likelihood"]),
        engine=str(header["engine"]),
        log_likelihood=float(header["log_likelihood"]),
        n_iter=int(header["n_iter"]),
        converged=bool(header["converged"]),
        weight_scale=float(header["weight_scale"]),
        reasons=tuple(map(str, header["reasons"])),
        pooled=_read_pooled(archive, (network.n, header["pooled"])) if header["pooled"] else None,
    )
    return ExposureModel(index, network, fit, arrays["labels"], _decode(header["weight"]))


def _read_pooled(archive: zipfile.ZipFile, shape: tuple[int, int]) -> Factors:
    return Factors(*(_read_sparse(archive, name, shape) for name in Factors._fields))


def _read_memberships(archive: zipfile.ZipFile, name: str, shape: tuple[int, int]) -> Memberships:
    floor, base = (_read_array(archive, f"{name}.{part}") for part in ("floor", "base"))
    _check_range(f"{name}.floor", floor, shape[:1])
    _check_range(f"{name}.base", base, shape[1:])
    return Memberships(_read_sparse(archive, name, shape), floor, base)


def _read_sparse(archive: zipfile.ZipFile, name: str, shape: tuple[int, int]) -> Any:
    from scipy.sparse import csr_array

    data, indices, indptr = (_read_array(archive, f"{name}.{part}") for part in _SPARSE_PARTS)
    _check_range(f"{name}.data", data, (data.size,))
    _check_range(f"{name}.indices", indices, data.shape, min(shape[1], 2**31) - 1)
    _check_range(f"{name}.indptr", np.diff(indptr), shape[:1])
    matrix = csr_array((data, indices, indptr), shape=shape)
    if not matrix.has_canonical_format:
        raise ValueError(f"{name}.indices is out of order")
    return matrix


def _stored_type(name: str) -> str:
    return _INTEGERS.get(name.rpartition(".")[2], "<f8")


def _check_range(
    name: str, array: NDArray[Any], shape: tuple[int, ...], most: float = math.inf
) -> None:
    if array.shape != shape or not (np.isfinite(array) & (array >= 0) & (array <= most)).all():
        raise ValueError(f"{name} has the wrong shape, or values out of range")


def _member(archive: zipfile.ZipFile, name: str) -> bytes:
    # With no compression, reading takes no more memory than the size of the file allows.
    if archive.getinfo(name).compress_type != zipfile.ZIP_STORED:
        raise ValueError(f"{name} is compressed")
    return archive.read(name)


def _read_array(archive: zipfile.ZipFile, name: str) -> NDArray[Any]:
    content = _member(archive, f"{name}.npy")
    stream = io.BytesIO(content)
    np.lib.format.read_magic(stream)
    shape, by_column, dtype = np.lib.format.read_array_header_1_0(stream)
    if by_column or dtype != np.dtype(_stored_type(name)):
        raise ValueError(f"{name} has the wrong type")
    array = np.frombuffer(content, dtype, offset=stream.tell()).reshape(shape)
    return array.astype(dtype.newbyteorder("="))


def _check(index: NodeIndex, arrays: dict[str, NDArray[Any]], directed: bool) -> None:
    """The kernels trust shapes and indices, so nothing out of range may get past here."""
    n, k = len(index.labels), len(arrays["w"])
    if len(set(index.labels)) != n or (index.names is not None and len(index.names) != n):
        raise ValueError("its nodes are repeated or miscounted")
    edges, held = (len(arrays["src"]),), (len(arrays["held_src"]),)
    for names, shape, most in (
        (("w",), (k,) if arrays["w"].ndim == 1 else (k, k), math.inf),
        (("mu",), (n,), 1),
        (("labels",), (n,), n - 1),
        (("src", "dst"), edges, n - 1),
        (("weight",), edges, math.inf),
        (("held_src", "held_dst"), held, n - 1),
    ):
        for name in names:
            _check_range(name, arrays[name], shape, most)
    for kind, one_way in (("", not directed), ("held_", True)):
        src, dst = arrays[kind + "src"].astype(np.int64), arrays[kind + "dst"]
        if (src >= dst if one_way else src == dst).any() or (np.diff(src * n + dst) <= 0).any():
            raise ValueError(f"{kind}src and {kind}dst are out of order")


def _encode(label: Any) -> Any:
    kind = type(label)
    if label is None or kind in (str, int, bool):
        return label
    if kind in (tuple, frozenset):
        return [kind.__name__, [_encode(part) for part in label]]
    for tag, (stored_type, to_text, _) in _AS_TEXT.items():
        if kind is stored_type:
            return [tag, to_text(label)]
    if isinstance(label, np.generic) and (name := np.dtype(kind).name) in _NUMPY_TYPES:
        return ["numpy", [name, _encode(label.item())]]
    raise TypeError(
        f"the label {label!r} is of type {kind.__name__}, which cannot be saved. Relabel the nodes "
        "with strings, numbers or tuples of them, and fit again."
    )


def _decode(stored: Any) -> Any:
    if stored is None or isinstance(stored, str | int):
        return stored
    tag, value = stored
    if tag in ("tuple", "frozenset"):
        return (tuple if tag == "tuple" else frozenset)(map(_decode, value))
    if tag == "numpy":
        return _NUMPY_TYPES[value[0]](_decode(value[1]))
    return _AS_TEXT[tag][2](value)
