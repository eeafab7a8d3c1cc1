"""The service: an API and a console over the same desk as the commands."""
