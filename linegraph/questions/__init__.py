"""Questions in the user's words, turned into searches of one snapshot, and their results into answers."""
