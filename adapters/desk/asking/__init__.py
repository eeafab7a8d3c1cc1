"""The parts of `Queries`, one for each job. `moment` has what they share."""
