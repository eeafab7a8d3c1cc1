"""Gets the text out of a PDF.

PDFium must not run in two threads, and a PDF can crash or hang it. So each PDF is read by a process of its own.
"""

import json
import subprocess
import sys
from hashlib import sha256
from pathlib import Path
from threading import BoundedSemaphore

from adapters.files import File
from domain.errors import Refused, refusal

MAX_PDF_PAGES = 100
MAX_PDF_SECONDS = 20
_PROGRAM = Path(__file__).with_name("pdf_process.py")
_processes = BoundedSemaphore(4)
_REMEMBERED = 32
_texts: dict[tuple[bytes, int], str] = {}  # An evening and its preview read the same file several times.
_PASTE_IT = "Paste the text from Eurex's web page into a file, or write an action document"


def pdf_text(file: File, limit: int) -> str:
    """Stops reading pages once it has more than `limit` characters."""
    key = sha256(file.data).digest(), limit
    if (text := _texts.get(key)) is None:
        text = _read_in_a_process(file, limit)
        if len(_texts) >= _REMEMBERED:
            _texts.clear()
        _texts[key] = text
    return text


def _read_in_a_process(file: File, limit: int) -> str:
    command = [sys.executable, "-P", str(_PROGRAM), str(MAX_PDF_PAGES), str(limit), str(MAX_PDF_SECONDS)]
    try:
        with _processes:
            done = subprocess.run(command, input=file.data, capture_output=True, timeout=MAX_PDF_SECONDS)
    except subprocess.TimeoutExpired:
        cause = f"reading the PDF takes longer than the limit of {MAX_PDF_SECONDS} seconds"
        raise refusal(cause, _PASTE_IT, file=file.name, code="past_limit") from None
    if done.returncode:
        raise _damaged(file, "the PDF is damaged: the reader failed on it")
    found = json.loads(done.stdout)
    if found is None:
        raise _damaged(file, "the PDF is damaged or protected by a password")
    if found["pages"] > MAX_PDF_PAGES:
        cause = f"the PDF has {found['pages']} pages, and the limit is {MAX_PDF_PAGES}"
        raise refusal(cause, "Check that it is the right file", file=file.name, code="past_limit")
    text: str = found["text"].replace("\r\n", "\n").replace("\r", "\n")
    if len(text.strip()) < 20:
        raise refusal("the PDF has no text: it is probably a scan", _PASTE_IT, file=file.name, code="scanned_pdf")
    return text


def _damaged(file: File, cause: str) -> Refused:
    return refusal(cause, "Download it again", file=file.name, code="damaged_file")
