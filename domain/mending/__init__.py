"""Commands that take something back by adding events: revoke, retract, withdraw and delist.

Each has a module of its name; start with `withdraw`, the simplest. Correcting an adjustment is part of `adjusting`.
"""
