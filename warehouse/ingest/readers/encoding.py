"""Which encoding a text file is in."""

import codecs
import re
from pathlib import Path

from warehouse.ingest.results import Findings, Refusal

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BLOCK = 1 << 22


def find_encoding(path: Path, stated: str | None, findings: Findings) -> str:
    with path.open("rb") as file:
        head = file.read(1 << 18)
    encoding = stated or _evident(head)
    try:
        failure = _first_failure(path, encoding or "utf-8")
    except (LookupError, TypeError):
        raise Refusal(f"{stated!r} is not the name of an encoding, such as utf-8 or cp1252.") from None
    if failure is None:
        return encoding or "utf-8"
    if encoding is None:
        encoding = _code_page(failure)
        if _first_failure(path, encoding) is None:
            findings.assume(
                "encoding", f"The text is not UTF-8, and was read as {encoding}. --encoding changes that."
            )
            return encoding
    raise Refusal(
        f"the text is not valid {encoding}. Name its encoding with --encoding, or save it as UTF-8."
    )


def _evident(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", head)) > len(head) / 50:
        raise Refusal("this is not text, a workbook or Parquet.")
    return "utf-8" if head.startswith(codecs.BOM_UTF8) else None


def _first_failure(path: Path, encoding: str) -> bytes | None:
    """The first block that does not decode."""
    b"a".decode(encoding, "ignore")  # refuses codecs that are not for text
    decoder = codecs.getincrementaldecoder(encoding)()
    with path.open("rb") as file:
        while True:
            block = file.read(_BLOCK)
            try:
                decoder.decode(block, final=len(block) < _BLOCK)
            except UnicodeError:
                return block
            if len(block) < _BLOCK:
                return None


def _code_page(sample: bytes) -> str:
    """Western text has an accent here and there, too little for statistics; other scripts come in runs."""
    runs = re.findall(rb"[\x80-\xff]+", sample)
    if any(len(run) >= 4 for run in runs):
        from charset_normalizer import from_bytes

        usual = ["cp1251", "cp1253", "cp932", "gb18030", "cp949", "cp950", "cp1252"]
        if best := from_bytes(sample, cp_isolation=usual).best():
            return best.encoding
    # Where Windows has a rare sign or nothing between two letters, a Macintosh has an accented letter.
    mac = re.search(rb"[\x81\x8d\x8f\x90\x9d]|[a-zA-Z][\x83\x86-\x89\x8b][a-z]|[a-z][\x8a\x8e\x9f]", sample)
    return "mac_roman" if mac else "cp1252"
