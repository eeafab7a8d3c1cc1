"""The evidence of one action, for someone who has never seen exdate."""
