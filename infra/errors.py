"""Failures that are not the input's fault."""


class Unavailable(Exception):
    """The database or the broker cannot be used now. Nothing was lost."""


class Broken(Exception):
    """The log is not what was sealed."""

    def __init__(self, commit: int, cause: str) -> None:
        super().__init__(f"commit {commit}: {cause}")
        self.commit, self.cause = commit, cause
