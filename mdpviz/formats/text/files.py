"""Bytes to and from the disk, and text from bytes, with errors that a user can act on."""

import codecs
import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PureWindowsPath

from mdpviz.formats.text.code_pages import checked_encoding, guess_code_page
from solver import limits
from solver.errors import InputError

FilePath = str | os.PathLike[str]

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SIGNATURES = {
    b"\x89PNG": "a PNG picture",
    b"\xff\xd8\xff": "a JPEG picture",
    b"GIF87a": "a GIF picture",
    b"GIF89a": "a GIF picture",
    b"%PDF-": "a PDF document",
    b"\x1f\x8b": "a gzip archive",
    b"\xfd7zXZ": "an xz archive",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!\x1a": "a RAR archive",
    b"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected workbook, or another Office file",
    b"MATLAB 5.0 MAT": "a MATLAB file",
    b"MATLAB 7.3 MAT": "a MATLAB file",
    b"\x93NUMPY": "a NumPy array",
    b"\x89HDF": "an HDF5 file",
    b"PAR1\x15": "a Parquet table",
    b"SQLite format 3": "an SQLite database",
    **{bytes([0x80, protocol]): "a Python pickle" for protocol in range(2, 6)},
}
# A ZIP archive holds its members' names uncompressed.
_ZIP_MEMBERS = {
    b"xl/workbook.bin": "a binary Excel workbook (.xlsb)",
    b"xl/workbook": "an XLSX workbook",
    b"xl/worksheets/": "an XLSX workbook",
    b"opendocument.spreadsheet": "an OpenDocument spreadsheet (.ods)",
    b"opendocument.text": "an OpenDocument text",
    b"Index/Document.iwa": "an Apple Numbers spreadsheet",
    b"word/document.xml": "a Word document",
    b".npyPK": "a file of NumPy arrays",
}
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f]")


@contextmanager
def errors_from(place: str) -> Iterator[None]:
    """Start the message of any input error with `place`. Its type and attributes stay."""
    try:
        yield
    except InputError as error:
        error.args = (f"{place}: {error}", *error.args[1:])
        raise


def file_name(path: str) -> PureWindowsPath:
    """For its name, stem and suffix. An upload may come from any system, so both kinds of slash count."""
    return PureWindowsPath(path.encode(errors="replace").decode())


def read_file(path: FilePath) -> bytes:
    """The content of a file. Errors begin with its path."""
    with errors_from(os.fspath(path)):
        if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
            raise InputError("This is a folder, not a file.")
        try:
            with Path(path).open("rb") as file:
                limits.FILE_BYTES.check(os.fstat(file.fileno()).st_size, "The file has")
                # A pipe has no size until it is read.
                data = file.read(limits.FILE_BYTES.value + 1)
        except InputError:
            raise
        except FileNotFoundError:
            raise InputError("There is no such file.") from None
        except (OSError, ValueError) as error:
            raise InputError(f"The file cannot be read: {_cause(error)}.") from None
        limits.FILE_BYTES.check(len(data), "The file has at least")
    return data


def write_file(path: FilePath, data: bytes) -> None:
    """Write all or nothing: an interrupted save leaves the old file whole. Errors begin with the path."""
    target = Path(path)
    with errors_from(os.fspath(path)):
        if os.path.isdir(path):  # noqa: PTH112
            raise InputError("This is a folder, not a file.")
        try:
            if target.exists() and not target.is_file():
                target.write_bytes(data)  # A pipe or a device, which must not be replaced.
            else:
                _replace(target.resolve(), data)
        except FileNotFoundError:
            raise InputError("The file cannot be written: its folder does not exist.") from None
        except (OSError, ValueError) as error:
            raise InputError(f"The file cannot be written: {_cause(error)}.") from None


def _replace(target: Path, data: bytes) -> None:
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError("it is read-only")
    draft = target.with_name(f".mdpviz-{os.urandom(8).hex()}.tmp")
    try:
        with draft.open("xb") as file:
            with suppress(OSError):
                shutil.copymode(target, draft)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _cause(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).lower()


def check_memory_needed(estimated_bytes: int) -> None:
    """Text swells many times over as Python objects, so a file within the size limit may still not fit."""
    limits.WORKER_MEGABYTES.check(estimated_bytes // 10**6, "Reading the file would take about")


def binary_kind(data: bytes) -> str | None:
    """What the data is, if it starts like a well-known binary format."""
    if data.startswith(b"PK\x03\x04"):
        return next((kind for member, kind in _ZIP_MEMBERS.items() if member in data), "a ZIP archive")
    return next((kind for start, kind in _SIGNATURES.items() if data.startswith(start)), None)


def unicode_encoding(data: bytes) -> str | None:
    """The encoding that a mark names or that the bytes show. None means some code page."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:200]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if 4 * abs(even - odd) > len(start):
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        data.decode()
    except UnicodeDecodeError:
        return None
    return "utf-8"


def refuse_guessed_encoding(data: bytes) -> None:
    """For formats that are always Unicode, and have no way to warn that a code page was guessed."""
    if not unicode_encoding(data):
        raise InputError("The file is not in UTF-8, so its words could be misread. Save it as UTF-8.")


def decode(data: bytes, place: str = "The file", encoding: str | None = None) -> str:
    """Text in `encoding`, or else in Unicode or a guessed code page. `place` is an error's subject."""
    if kind := binary_kind(data):
        raise InputError(f"{place} is {kind}, not text.")
    encoding = checked_encoding(encoding) if encoding else unicode_encoding(data) or guess_code_page(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if _CONTROL.search(data[:1000].decode(encoding, "replace")):
            raise InputError(f"{place} holds binary data, not text.") from None
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(
            f"{place} is damaged or in an unknown encoding: line {line} is not {encoding.upper()} text. "
            "Save it as UTF-8, or name its encoding."
        ) from None
    # Old DOS programs end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").removesuffix("\x1a")
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(f"{place} holds binary data, not text (a control character in line {line}).")
    return text
