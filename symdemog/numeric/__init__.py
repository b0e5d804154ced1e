"""Private: numbers from terms, each with a bound on its error."""
