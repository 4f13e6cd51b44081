"""Writes a file whole or not at all."""

import os
import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from yieldopt._errors import ProblemError
from yieldopt._types import FilePath


def save(path: FilePath, text: str, *, inputs: Iterable[FilePath] = ()) -> None:
    """Replaces `path` with UTF-8 text, unless it is one of the `inputs` under any name."""
    target = Path(os.path.realpath(path))  # a link stays a link
    content = text.encode("utf-8", "backslashreplace")
    draft = target.parent / f".yieldopt-{os.urandom(6).hex()}.tmp"
    try:
        if target.exists():
            if any(os.path.exists(source) and target.samefile(source) for source in inputs):
                raise ProblemError(f"{path}: this is an input; choose another name for the output")
            if not target.is_file():
                raise ProblemError(f"{path}: this is not an ordinary file; give a file's name")
            if not os.access(target, os.W_OK):
                raise ProblemError(f"{path}: the file is read-only; choose another name")
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise ProblemError(f"{path}: cannot write the file: {error.strerror}") from None
    finally:
        with suppress(OSError):
            draft.unlink()
