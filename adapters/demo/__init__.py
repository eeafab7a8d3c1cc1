"""The files and the book that the demos run on."""
