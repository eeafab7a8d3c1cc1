"""Kafka: the relay that publishes the log, and the replay that builds a book from it."""
