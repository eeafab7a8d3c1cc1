"""Gets the text out of a PDF, a saved web page or a text file, and takes the markup out of it."""

import html
import re
import unicodedata

from adapters.files import MAX_DOCUMENT_BYTES, File, check_size, text_of
from adapters.text.pdf import pdf_text
from domain.errors import refusal

MAX_NOTICE_CHARACTERS = 200_000
MAX_RESULT_CHARACTERS = 5_000_000

_TAG = re.compile(r"</?([a-zA-Z][a-zA-Z0-9:]{0,20})(?:[\s/][^<>]*)?>|<![^<>]*>|<\?[^<>]*>")
_BLOCKS = frozenset("p div br tr li ul ol table h1 h2 h3 h4 h5 h6 section article title pre dt dd hr".split())
_UNSEEN = re.compile(r"<!--|<(script|style|nav|footer|aside|noscript|svg|template|select)\b", re.IGNORECASE)
_PUNCTUATION = str.maketrans(
    dict.fromkeys("‐‑‒–—−", "-")
    | dict.fromkeys("‘’`´", "'")
    | dict.fromkeys("×∗·⋅", "*")
    | dict.fromkeys("\xad\u200b\u200c\u200d\ufeff\ufffe\x02", "")
    | {"→": "->", "÷": "/", "⁄": "/", "|": "\t", "\f": " ", "\v": " "}
)
_MARKUP = [
    (re.compile(pattern, re.MULTILINE), replacement)
    for pattern, replacement in (
        (r"!?\[([^\[\]\n]{0,300})\]\([^()\n]{0,500}\)", r"\1"),
        (r"\\(?:text|math|operatorname)[a-z]{0,4} ?\{([^{}\n]{0,200})\}", r"\1"),
        (r"_\{?(\d)\}?", r"\1"),
        (r"\{([,.])\}", r"\1"),
        (r"\\[dt]?frac ?\{([^{}\n]{0,200})\} ?\{([^{}\n]{0,200})\}", r"(\1)/(\2)"),
        (r"\(([\d.,]{1,20}|S\d)\)/\(([\d.,]{1,20}|S\d)\)", r"\1/\2"),
        (r"\\(?:times|cdot|ast)\b", "*"),
        (r"\\euro\b(?:\{\})?", "€"),
        (r"\\pounds\b(?:\{\})?", "£"),
        (r"\\(?:left|right|quad|[,; ()\[\]])", " "),
        (r"\$\$|(?<![A-Z\\])\$(?! ?\d)", ""),
        (r"\\([-*_&%#$€.>])", r"\1"),
        (r"\*\*|__|^[ \t]{0,8}(?:#{1,6}|>) ", ""),
        (r"(?<![\w)*])[*_]([^\W_][^*_\n]{0,200})(?<! )[*_](?![\w(])", r"\1"),
        (r"^[ \t:=-]{3,500}$", ""),
    )
]


def page_text(file: File, encoding: str | None, limit: int, warnings: list[str]) -> str:
    """The text as the user would see it. This is what the book records as a notice's source."""
    check_size(file.name, len(file.data), MAX_DOCUMENT_BYTES)
    if b"%PDF-" in file.data[:1024]:
        text = pdf_text(file, limit)
    elif file.data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"{\\rtf", b"\x89PNG", b"\xff\xd8\xff")):
        raise refusal(
            "this is an office document or a picture",
            "Give Eurex's PDF, the saved web page, or its text",
            file=file.name,
            code="not_text",
        )
    else:
        if re.search(rb"(?i)content-type: multipart/", file.data[:2000]):
            file = _from_web_archive(file)
        text = text_of(file, encoding, warnings)
        if re.search(r"(?i)<(?:!doctype html|html|body)\b", text[:5000]):
            text = _web_page_text(text)
    if len(text) > limit:
        raise refusal(
            f"the text is longer than the limit of {limit:,} characters",
            "Check that it is the right file",
            file=file.name,
            code="past_limit",
        )
    return text.replace("\0", "")


def _from_web_archive(file: File) -> File:
    from email import message_from_bytes

    try:
        parts = [part for part in message_from_bytes(file.data).walk() if part.get_content_type() == "text/html"]
    except RecursionError:
        parts = []
    content = parts[0].get_payload(decode=True) if parts else None
    return File(file.name, content) if isinstance(content, bytes) else file


def _web_page_text(page: str) -> str:
    # Not html.parser, which takes quadratic time on unclosed tags.
    kept = []
    at = 0
    while unseen := _UNSEEN.search(page, at):
        kept.append(page[at : unseen.start()])
        end = re.compile(f"</{unseen[1]}\\s{{0,9}}>" if unseen[1] else "-->", re.IGNORECASE).search(page, unseen.end())
        at = end.end() if end else len(page)
    page = "".join(kept) + page[at:]
    if main := re.search(r"(?i)<main\b", page):
        page = re.split(r"(?i)</main>", page[main.start() :], maxsplit=1)[0]
    # Line breaks in the source mean nothing, except in preformatted text.
    parts = re.split(r"(?i)(?=</?pre\b)", page)
    page = "".join(part if part[:4].lower() == "<pre" else re.sub(r"\s+", " ", part) for part in parts)
    lines = (line.strip() for line in html.unescape(_without_tags(page, "\n")).split("\n"))
    return "\n".join(line for line in lines if line)


def _without_tags(text: str, block_end: str) -> str:
    def replacement(tag: re.Match[str]) -> str:
        name = (tag[1] or "").lower()
        return ("\t" if name in ("td", "th") else block_end if name in _BLOCKS else "") + "\n" * tag[0].count("\n")

    return _TAG.sub(replacement, text)


def without_markup(text: str, block_end: str = "\t") -> str:
    """No Markdown, HTML or LaTeX, and plain punctuation. Lines keep their numbers."""
    text = re.sub(r"&#\d{8,}", "", _without_tags(text, block_end))
    text = unicodedata.normalize("NFKC", html.unescape(text).translate(_PUNCTUATION)).translate(_PUNCTUATION)
    for pattern, replacement in _MARKUP:
        text = pattern.sub(replacement, text)
    return text
