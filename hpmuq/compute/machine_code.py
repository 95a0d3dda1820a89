"""Compile a loop with Numba, through a cache that is rebuilt if it is damaged.

Numba neither locks nor checks its cache, and damaged machine code could crash or miscalculate.
"""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from filelock import FileLock


def machine_code(function: Callable[..., Any], types: tuple[Any, ...], **options: Any) -> Any:
    """A function compiled for these argument types, with these options of ``numba.njit``.

    The cache notices changes to the function's own file only, so pass other constants as arguments.
    """
    with suppress(OSError, RuntimeError):  # there is no folder that Numba may write to
        kernel = numba.njit(cache=True, **options)(function)
        folder = Path(kernel.stats.cache_path)
        name = f"{Path(function.__code__.co_filename).stem}.{function.__name__}"
        checksum = folder / f"{name}.sha256"

        def cached() -> list[Path]:
            return sorted(folder.glob(f"{name}-*.nb[ic]"))

        def digest() -> bytes:
            return hashlib.sha256(b"".join(path.read_bytes() for path in cached())).digest()

        with FileLock(folder / f"{name}.lock"):
            if not checksum.exists() or checksum.read_bytes() != digest():
                for path in cached():
                    path.unlink()
            kernel.compile(types)
            checksum.write_bytes(digest())
        kernel.disable_compile()
        return kernel
    return numba.njit([types], **options)(function)
