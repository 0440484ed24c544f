"""The compiled code. It lives in one folder because the cache is keyed by that folder's sources."""
