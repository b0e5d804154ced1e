"""A life as a Markov chain with rewards: its moments, its events, and its schedules by age."""
