"""The evening's rules: which actions are due and what holds them up, and which version of a notice stands.

Nothing here records an event. Start with `due`.
"""
