from typing import Any

from numpy.typing import NDArray

NO_INTEGER: int

class Field:
    def __init__(
        self,
        before: str,
        cells: NDArray[Any] | None = None,
        after: str = "",
        texts: list[str] | None = None,
    ) -> None: ...

def join(fields: list[Field], start: int, stop: int) -> bytes: ...
