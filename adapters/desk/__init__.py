"""What a user can ask for, from their own words to an answer. The command line and the service both call this."""
