"""What the book's contracts mean for those who hold them, and the ledger of what they have to book.

1. `finder` tells which series a position is in, and `lines` what an action does to it. `impact` stops there.
2. `intake` decides the fate of each of a day's files, and `rows` which of its rows are recorded.
3. `due` works out each action's lines from the recorded positions, and `balance` holds them against those issued.
4. `post` issues the difference, as far as `approval` allows. `hand_over` says which day's file carries each line.

`statements` holds the lines against what the clearer paid, and `recovery` records lines that a restored book has lost.
`exercise` says what an exercise delivers.
"""
