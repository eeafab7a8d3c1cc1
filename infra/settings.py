"""Settings from the environment. docs/reference.md lists them."""

import os
from pathlib import Path

from domain.errors import refusal

DEFAULT_DB = "exdate.db"


def setting(name: str) -> str | None:
    """EXDATE_<name>, or the contents of the file that EXDATE_<name>_FILE names, as container secrets come."""
    if path := os.environ.get(f"EXDATE_{name}_FILE"):
        try:
            return Path(os.path.expanduser(path)).read_text(encoding="utf-8").strip()
        except (OSError, UnicodeError):
            raise refusal(
                f"{path} cannot be read",
                "Check the path and its permissions",
                f"EXDATE_{name}_FILE",
                code="bad_setting",
            ) from None
    return os.environ.get(f"EXDATE_{name}") or None


def whole_number(name: str, default: int) -> int:
    given = setting(name) or str(default)
    if not (given.isdecimal() and 0 < int(given[:9]) <= 1_000_000):
        raise refusal(
            "this is not a whole number from 1 to 1000000", "Mend it, or unset it", f"EXDATE_{name}", code="bad_setting"
        )
    return int(given)


def lock_timeout() -> int:
    """How many seconds a command waits for another that is writing."""
    return whole_number("LOCK_TIMEOUT", 300)
