"""The user's `transfer_penalty`, where that is a function or a table."""


class Penalties:
    """What each kind of transfer costs, and the least time that it needs. It can be pickled."""
