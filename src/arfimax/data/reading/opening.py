"""From a path or a stream to unpacked bytes, what kind of file they are, and their text."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import sys
import zipfile
import zlib
from pathlib import Path
from typing import Any, Literal

import numpy as np

from arfimax.data.reading.limits import check_bytes
from arfimax.data.reading.wording import listing, option, quote
from arfimax.errors import DataError, suggest

Format = Literal["text", "workbook", "dta", "parquet"]

_PACKERS: dict[bytes, Any] = {rb"\x1f\x8b": gzip.open, rb"BZh\d1AY&SY": bz2.open, rb"\xfd7zXZ\x00": lzma.open}
_WORKBOOK_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "content.xml"}
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_SIGNATURES: dict[bytes, Format] = {
    rb"PK\x03\x04|\xd0\xcf\x11\xe0": "workbook",
    rb"PAR1[\x00-\x1f]": "parquet",
    rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01[\x00-\x08]": "dta",
}
# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1251", "cp932", "gb18030", "cp949", "big5", "cp1250", "cp1253", "cp1255", "cp1256", "cp874", "koi8_r"]
_SAMPLE = 2**16


def fetch(source: Any) -> bytes | str:
    """Return the content of a path, of `-` or of an open file. Only a stream opened as text gives text."""
    if source == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise DataError("Nothing is piped in. Pipe a file to the command, or give the file's name.")
        source = getattr(sys.stdin, "buffer", sys.stdin)
    try:
        return _drain(source) if hasattr(source, "read") else _read_path(os.fsdecode(source))
    except DataError:
        raise
    except (OSError, ValueError) as error:
        raise DataError(f"{getattr(error, 'strerror', None) or error}.") from error


def unpack(data: bytes) -> bytes:
    """Undo gzip, bzip2, xz or a zip archive of one file. Anything else comes back as it is."""
    try:
        for signature, opener in _PACKERS.items():
            if re.match(signature, data):
                with opener(io.BytesIO(data)) as stream:
                    return _drain(stream, unpacked=True)
        return _unzip(data) if data.startswith(b"PK\x03\x04") else data
    except DataError:
        raise
    except _DAMAGE as error:
        raise DataError(f"It is damaged or cut short ({error}). Download or save it again.") from error


def format_of(data: bytes) -> Format:
    """Tell the format from the first bytes: extensions are often wrong, and a pipe has none."""
    return next((name for signature, name in _SIGNATURES.items() if re.match(signature, data)), "text")


def _read_path(name: str) -> bytes:
    if re.match(r"(?i)(https?|ftp|s3|gs)://", name):
        raise DataError("It is a web address, and arfimax fetches nothing. Download the file and give its name.")
    path = Path(os.path.expanduser(name))
    if path.is_dir():
        raise DataError("It is a folder. Give the name of a file.")
    if not path.exists():
        nearest = suggest(path.name, os.listdir(path.parent)) if path.parent.is_dir() else ""
        raise DataError(f"No such file exists. {nearest if nearest.startswith('Did') else 'Check the path.'}")
    check_bytes(size := path.stat().st_size)
    with path.open("rb") as stream:
        return _drain(stream, step=max(size, 2**20))


def _drain(stream: Any, *, unpacked: bool = False, step: int = 2**24) -> Any:
    """Read to the end, in pieces, since a pipe or an archive does not say its size honestly or at all."""
    pieces, size = [], 0
    while piece := stream.read(step):
        size += len(piece)
        check_bytes(size, unpacked=unpacked)
        pieces.append(piece)
    return pieces[0][:0].join(pieces) if pieces else b""


def _unzip(data: bytes) -> bytes:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_bytes(sum(member.file_size for member in archive.infolist()), unpacked=True)
        if _WORKBOOK_PARTS & set(archive.namelist()):
            return data
        names = [name for name in archive.namelist() if not name.endswith("/") and not name.startswith("__MACOSX")]
        if len(names) != 1:
            held = listing([quote(name) for name in names]) if names else "no file"
            raise DataError(f"It is an archive that holds {held}. Unpack it and give the name of one file.")
        with archive.open(names[0]) as stream:
            return _drain(stream, unpacked=True)


def as_utf8(data: bytes, encoding: str | None, notes: list[str]) -> bytes:
    """Recode text by the given encoding or a byte-order mark. If it is not UTF-8 without those, guess, and say so."""
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    known = encoding or marked or _unmarked_utf16(data[:_SAMPLE])
    if known is None:
        _refuse_binary(data[:_SAMPLE])
    if known is None and np.frombuffer(data, np.uint8).max(initial=0) < 128:
        return data
    try:
        return data.decode(known or "utf-8").encode()
    except UnicodeError as error:
        if known is not None:
            row = data[: getattr(error, "start", 0)].count(b"\n") + 1
            raise DataError(
                f"Row {row} is not valid {known}. Save the file as UTF-8, or name its encoding, as in "
                f"{option('encoding', 'cp1252')}."
            ) from None
    text, name = _decode_legacy(data)
    word = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
    example = f", which gives {quote(word[0])}" if word else ""
    notes.append(f"The file is not UTF-8 and was read as {name}{example}. encoding (--encoding) names another.")
    return text.encode()


def _unmarked_utf16(sample: bytes) -> str | None:
    """Recognise UTF-16 by the zero half of its digits and separators."""
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) < max(2, len(sample) // 4) or min(even, odd) > len(sample) // 20:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _refuse_binary(sample: bytes) -> None:
    controls = len(re.findall(rb"[\x01-\x08\x0e-\x19]", sample))
    if controls > max(2, len(sample) // 100) or sample.count(0) > len(sample) // 2 or sample.startswith(b"%PDF"):
        raise DataError("It is not text, a workbook, a Stata data set or Parquet. Export the data as CSV.")


def _decode_legacy(data: bytes) -> tuple[str, str]:
    escaped = data.decode("utf-8", "surrogateescape")
    lines = re.findall(r"[^\x00-\x7f][^\r\n]{0,200}", escaped[: 2**24])[:1000]
    sample = "\n".join(lines)
    strays = len(re.findall("[\udc80-\udcff]", sample))
    if data.startswith(codecs.BOM_UTF8) or len(re.findall("[^\x00-\x7f]", sample)) >= 3 * strays > 0:
        western = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
        return escaped.translate(western), "UTF-8 with stray cp1252 letters"
    name = _code_page(sample.encode("utf-8", "surrogateescape"))
    return data.decode(name, "replace"), name


def _code_page(sample: bytes) -> str:
    # Western text has its accents one or two at a time. A detector given so few of them answers at random.
    if not re.search(rb"[\x80-\xff]{3}|(?:[\x81-\x9f][\x40-\x7e]){2}", sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=[*_CODE_PAGES, "cp1252"]).best()
    return best.encoding if best else "cp1252"
