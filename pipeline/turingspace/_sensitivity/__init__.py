"""Which parameters matter, judged from the samples that a study has."""
