"""The program that reads one PDF from its input. It prints the number of pages and their text, or null."""

import json
import resource
import signal
import sys
from contextlib import suppress

import pypdfium2

MAX_MEMORY = 2 * 1024**3


def main(max_pages: int, max_characters: int, seconds: int) -> None:
    signal.alarm(seconds + 1)  # in case the process that waits for us has been killed
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    if resource.getrlimit(resource.RLIMIT_DATA)[0] == resource.RLIM_INFINITY:
        with suppress(ValueError, OSError):  # macOS refuses this limit. The one on time still holds there.
            resource.setrlimit(resource.RLIMIT_DATA, (MAX_MEMORY, MAX_MEMORY))
    texts: list[str] = []
    try:
        with pypdfium2.PdfDocument(sys.stdin.buffer.read()) as document:
            if len(document) <= max_pages:
                for page in document:
                    if sum(map(len, texts)) <= max_characters:
                        texts.append(page.get_textpage().get_text_range())
            print(json.dumps({"pages": len(document), "text": "\n".join(texts)}))
    except pypdfium2.PdfiumError:
        print("null")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
