"""The next steps from a formula: series and limits, an imposed equation, a simpler form."""
