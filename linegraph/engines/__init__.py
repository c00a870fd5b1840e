"""The ways to search a network. `choice.choose` gives the one for a question, and `base.Engine` is what each can do."""
