"""Lazy reading: which switches are held, and which to read when a kernel lacks one."""
