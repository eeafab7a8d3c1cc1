"""The console: the pages on which a desk works. They need no JavaScript, and fetch nothing from other hosts."""
