"""A file's bytes: read within the limits, and written whole or not at all."""

import gzip
import os
import secrets
import shutil
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import BytesIO
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

from symred._core import limits
from symred._disk._allowance import Allowance, require_file_size
from symred._disk._mat_signatures import MAT_SIGNATURE_BYTES, is_mat_file, refuse_other_saves
from symred.errors import InputError, LimitError

#: A file's name.
PathLike: TypeAlias = str | bytes | os.PathLike[str] | os.PathLike[bytes]

_GZIP_SIGNATURE = b"\x1f\x8b"
#: Bytes read between checks of the limits: few calls, and little to read past a limit.
FILE_READ_BYTES = 2**22
#: Random bytes in the name of a file being written, so that two writers do not collide.
DRAFT_NAME_BYTES = 8


def as_path(path: Any) -> Path:
    """Validate a user's file name."""
    if not isinstance(path, str | bytes | os.PathLike):
        raise InputError(f"path must be a file name, not a {type(path).__name__}")
    return Path(os.fsdecode(path))


@contextmanager
def named_faults(file: Path | str) -> Iterator[None]:
    """Begin the message of a bad or oversized file with its name."""
    try:
        yield
    except (InputError, LimitError) as error:
        kind = InputError if isinstance(error, InputError) else LimitError
        raise kind(f"{file}: {error}") from None


def file_content(
    file: Path, save_arguments: str, in_full: str = Allowance.in_full
) -> tuple[bytes, Allowance]:
    """Return a file's bytes, expanded if they are gzipped, and what it may describe.

    The other arguments are for messages, as in `refuse_other_saves` and `Allowance`.
    """
    content = _stored_bytes(file)
    allowance = Allowance(len(content), in_full)
    if content.startswith(_GZIP_SIGNATURE):
        content = _gunzipped(content, allowance, save_arguments)
    refuse_other_saves(content[:MAT_SIGNATURE_BYTES], save_arguments)
    return content, allowance


def _stored_bytes(file: Path) -> bytes:
    """Return the bytes on disk, within the limit."""
    require_file_size(file.stat().st_size, "has")
    with file.open("rb") as stream:
        chunks, size = [], 0
        # A pipe or a device tells no size in advance.
        while chunk := stream.read(FILE_READ_BYTES):
            size += len(chunk)
            require_file_size(size, "has")
            chunks.append(chunk)
    return b"".join(chunks)


def _gunzipped(content: bytes, allowance: Allowance, save_arguments: str) -> bytes:
    try:
        with gzip.GzipFile(fileobj=BytesIO(content)) as expanded:
            start = expanded.read(MAT_SIGNATURE_BYTES)
            refuse_other_saves(start, save_arguments)
            free = limits.SMALL_FILE_ARRAYS if is_mat_file(start) else limits.SMALL_FILE_TEXT
            # The first pass only counts, so a refusal takes no memory.
            while expanded.read(FILE_READ_BYTES):
                allowance.require_bytes(expanded.tell(), free)
            size = expanded.tell()
            expanded.rewind()
            return expanded.read(size)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"the gzip data are broken or cut off: {error}") from None


@contextmanager
def whole_file(file: Path) -> Iterator[BinaryIO]:
    """Give a draft beside the file to write to, and rename it, so that no reader sees half."""
    target = Path(os.path.realpath(file))
    draft = target.with_name(f".symred-{secrets.token_hex(DRAFT_NAME_BYTES)}.tmp")
    try:
        with draft.open("xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        with suppress(FileNotFoundError):
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(file)) from None
    finally:
        with suppress(OSError):
            draft.unlink()
