"""The report on the standard output; notes, warnings and errors on the standard error stream."""

import errno
import os
import re
import sys
from typing import TextIO

_AS_FLAGS = (
    (r"(?<= )weight=(False|None)\b", "--unweighted"),
    (r"(?<= )directed=True\b", "--directed"),
    (r"(?<= )directed=False\b", "--undirected"),
    (r"(?<= )bipartite=True\b", "--bipartite"),
    (r"(?<= )bipartite=False\b", "--no-bipartite"),
    (r"(?<= )(source|target|weight|nodes|encoding|sheet)=(?![^\s.,])", r"--\1"),
    (r"(?<!\S)(source|target|weight|format|time|layer|sheet|sampled)=(?=[\d'])", r"--\1 "),
    (r"^k=(.*)None to have", r"-k \1leave it out to have"),
    (r"(?<!')\bexposure_(groups|covariates|positions|pairs)\b", r"--\1"),
    (r"(?<!')\bexposure_times\b", "--time"),
    (r"^by='new'", "--by new"),
    (r"^init\b", "--init"),
    (r"^level=", "--level "),
    (r"^windows=", "--timeline "),
    (r"^attribute names\b", "--homophily names"),
    (r"(?<!\S)exposure='known'", "--exposure known"),
    (r"; or exposure=False, if every pair has met|, or pass the sampled nodes themselves", ""),
    (r"\bsampled, met\b", "--sampled, --met"),
    (r"^(sampled|met)(?= (names|marks|lists) )|(?<=leave )sampled(?= out)", r"--\g<0>"),
)


def show(text: str) -> None:
    """Print the report, with an escape for each character that the stream's code page lacks."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    try:
        print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
    except OSError as error:
        # The reader, such as head, has seen enough. Windows reports that as EINVAL.
        if not isinstance(error, BrokenPipeError) and error.errno != errno.EINVAL:
            raise
        _discard(sys.stdout)


def tell(level: str, message: object) -> None:
    """Print a message of the library's, with its keyword arguments spelled as flags."""
    text = str(message)
    for pattern, flag in _AS_FLAGS:
        text = re.sub(pattern, flag, text)
    # A message that nobody can read must neither end the run nor land in the results.
    if sys.stderr is not None:
        try:
            print(f"nx-exposure: {level}: {text}", file=sys.stderr)
        except OSError:
            _discard(sys.stderr)


def _discard(stream: TextIO) -> None:
    """Point a stream that has failed at nothing, since Python flushes it once more as it exits."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
