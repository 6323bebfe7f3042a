"""A header, and dense and sparse arrays, as members of a ZIP archive; checked as they are read."""

import io
import json
import math
import zipfile
from typing import IO, TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Limits = tuple[float, float]
ANY_SIGN, NOT_NEGATIVE, POSITIVE = (-math.inf, math.inf), (0, math.inf), (5e-324, math.inf)
PROBABILITY = (0, 1)

_HEADER = "model.json"
# The last word of an array's name gives its type. All others are doubles.
_INTEGERS = dict.fromkeys(("src", "dst", "held_src", "held_dst", "side", "group"), "<i4")
_INTEGERS |= dict.fromkeys(("kind", "edge", "sampled"), "<i4")
_INTEGERS |= dict.fromkeys(("labels", "indptr", "indices", "keys", "counts", "degrees"), "<i8")


class Writer:
    """Collects what a file will hold."""

    def __init__(self, **header: Any) -> None:
        self.header, self._arrays = header, dict[str, NDArray[Any]]()

    def number(self, name: str, value: float | None) -> None:
        self.header[name] = None if value is None else repr(float(value))

    def array(self, name: str, array: NDArray[Any] | None) -> None:
        if array is not None:
            self._arrays[name] = array

    def sparse(self, name: str, matrix: "csr_array") -> None:
        if not matrix.has_canonical_format:
            matrix = matrix.copy()
            matrix.sum_duplicates()
        for part in ("data", "indices", "indptr"):
            self.array(f"{name}.{part}", getattr(matrix, part))

    def write_to(self, file: IO[bytes]) -> None:
        # A member's name has no checksum, so the header says which arrays there must be.
        header = json.dumps(self.header | {"arrays": list(self._arrays)})
        with zipfile.ZipFile(file, "w") as archive:
            archive.writestr(zipfile.ZipInfo(_HEADER), header)
            for name, array in self._arrays.items():
                stored = np.ascontiguousarray(array, _stored_type(name))
                with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                    np.lib.format.write_array(member, stored, (1, 0), allow_pickle=False)


class Reader:
    """Hands out the parts of a file, or raises an error that names the part."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self.header: dict[str, Any] = json.loads(self._member(_HEADER))

    def has(self, name: str) -> bool:
        return name in self.value("arrays", list)

    def value(self, name: str, kind: type) -> Any:
        if type(self.header[name]) is not kind:
            raise ValueError(f"{name} has the wrong type")
        return self.header[name]

    def count(self, name: str, most: int = 2**31 - 1) -> int:
        if not 0 <= (count := int(self.value(name, int))) <= most:
            raise ValueError(f"{name} is out of range")
        return count

    def number(self, name: str, limits: Limits | None = NOT_NEGATIVE) -> float:
        """A finite number within ``limits``. ``None`` allows any."""
        number = float(self.value(name, str))
        if limits and not (math.isfinite(number) and limits[0] <= number <= limits[1]):
            raise ValueError(f"{name} is out of range")
        return number

    def array(
        self, name: str, shape: tuple[int | None, ...] | None, limits: Limits | None = NOT_NEGATIVE
    ) -> NDArray[Any]:
        """An array of this shape, with finite values within ``limits``. ``None`` allows any."""
        content = self._member(f"{name}.npy")
        stream = io.BytesIO(content)
        np.lib.format.read_magic(stream)
        declared, by_column, dtype = np.lib.format.read_array_header_1_0(stream)
        if by_column or dtype != np.dtype(_stored_type(name)):
            raise ValueError(f"{name} has the wrong type")
        array = np.frombuffer(content, dtype, offset=stream.tell()).reshape(declared)
        if shape is not None and (
            array.ndim != len(shape)
            or any(want not in (None, size) for want, size in zip(shape, array.shape, strict=True))
        ):
            raise ValueError(f"{name} has the wrong shape")
        if limits and not (np.isfinite(array) & (array >= limits[0]) & (array <= limits[1])).all():
            raise ValueError(f"{name} has values out of range")
        return array.astype(dtype.newbyteorder("="))

    def table(self, name: str, size: int | None) -> NDArray[Any]:
        """A symmetric matrix of numbers from 0 to 1, which is not empty."""
        table = self.array(name, (size, size), PROBABILITY)
        if not 0 < len(table) == table.shape[1] or not np.allclose(table, table.T):
            raise ValueError(f"{name} is not symmetric")
        return table

    def pair_keys(self, name: str, n: int) -> NDArray[np.int64]:
        """Distinct pairs of distinct nodes, in order."""
        keys = self.array(name, (None,), (0, n * n - 1))
        low, high = np.divmod(keys, max(n, 1))
        if (low >= high).any() or (np.diff(keys) <= 0).any():
            raise ValueError(f"{name} is out of order")
        return keys

    def sparse(self, name: str, shape: tuple[int, int], most: float = math.inf) -> "csr_array":
        """A matrix with no negative entry, whose indices are safe for compiled code to follow."""
        from scipy.sparse import csr_array

        data = self.array(f"{name}.data", (None,), (0, most))
        indices = self.array(f"{name}.indices", data.shape, (0, shape[1] - 1))
        indptr = self.array(f"{name}.indptr", (shape[0] + 1,), (0, len(data)))
        if indptr[0] != 0 or indptr[-1] != len(data) or (np.diff(indptr) < 0).any():
            raise ValueError(f"{name}.indptr is out of order")
        matrix = csr_array((data, indices, indptr), shape=shape)
        if not matrix.has_canonical_format:
            raise ValueError(f"{name}.indices is out of order")
        return matrix

    def _member(self, name: str) -> bytes:
        info = self._archive.getinfo(name)
        if info.compress_type != zipfile.ZIP_STORED:
            raise ValueError(f"{name} is compressed")
        # zipfile would ask for as much memory as the member claims.
        if info.header_offset + info.compress_size > self._archive.start_dir:
            raise ValueError(f"{name} is longer than the file")
        return self._archive.read(name)


def _stored_type(name: str) -> str:
    return _INTEGERS.get(name.rpartition(".")[2], "<f8")
