"""The book and its stores: loading, committing, sealing and projecting."""
