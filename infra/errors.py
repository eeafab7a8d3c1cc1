"""Failures that are not the input's fault."""

NOTHING_STORED = "Nothing was stored."
PERHAPS_STORED = "The commit may or may not have been stored; repeating the command is safe."


class Unavailable(Exception):
    """The database or the broker cannot be used now. Nothing was lost."""


class Broken(Exception):
    """The log is not what was sealed."""

    def __init__(self, commit: int, cause: str) -> None:
        super().__init__(f"commit {commit}: {cause}")
        self.commit = commit
        self.cause = cause


def after_commit(message: str, commit: int) -> str:
    """The message of a failure, for a command that had already stored up to `commit`. 0 is none."""
    if not commit:
        return message
    stored = f"Everything up to commit {commit} was stored before that. Running it again stores nothing twice."
    return f"{message.replace(f' {NOTHING_STORED}', '')} {stored}"
