"""What the book's contracts mean for those who hold them. Nothing here records an event.

Start with `impact`, which prices an adjustment for each position. `exercise` says what an exercise delivers.
"""
