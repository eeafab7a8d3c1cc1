"""What the book's contracts mean for those who hold them, and the ledger of what they have to book.

1. `finder` tells which series a position is in, and `lines` what an action does to it. `impact` stops there.
2. `sheets` records a day's positions, and `due` works out each action's lines from them.
3. `post` issues the difference between the lines that are due and those that were issued.

`exercise` says what an exercise delivers.
"""
