"""The book's memory of users' files.

1. `log` records what became of a file, in the commit that stores from it or in the evening's last one.
2. `fates` folds those events into each file's status.
3. `settling` ends a task whose matter the book has got otherwise.
"""
