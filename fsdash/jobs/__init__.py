"""The result cache, the worker pools, and what users store."""
