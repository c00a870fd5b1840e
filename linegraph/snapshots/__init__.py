"""A network opened for questions: one version of it, and how a name is followed from one version to the next."""
