"""What happens to contracts as days pass: series expire, and an adjusted future gets a successor, is halted and ends.

Start with `end_of_day`.
"""
