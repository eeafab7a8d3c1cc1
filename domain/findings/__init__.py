"""What needs attention. A finding is derived from the facts each time, so it goes when they are put right."""
