"""Read models: views folded from events, and the questions that they answer."""
