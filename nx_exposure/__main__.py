"""``python -m nx_exposure``, the same as ``nx-exposure``."""

from .cli import main

if __name__ == "__main__":
    raise SystemExit(main())
