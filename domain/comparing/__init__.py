"""Holds a day's file against the book, and says what a difference means.

1. `comparison` pairs one product's rows with its series, with the help of `pairing` and `estimate`.
2. The import records a sample of that in the product's `Witness`. `past_files` makes up for files without one.
3. `verdict` judges a sample against the book as it is now, and `confirmation` notes which actions it bears out.

Other rooms only act on a verdict: `listing` sets rows aside, `findings` reports it, and `mending` catches up.
"""
