"""The public classes. The package's top level exports them."""
