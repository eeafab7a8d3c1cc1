"""The evening's rules. The adapter reads the files, asks here what to do, and runs those requests.

`arrivals` says which files are passed over, `tables` which of them have the day's series, `versions` which notice
stands, `results` which action a result belongs to, and `due` which actions are settled. Only `tasks` records events:
what the run leaves to a person.
"""
