"""Checks a certificate against an instance. It uses none of the engines, and trusts nothing that they wrote.

docs/certificates.md has the format and the argument. Read `model`, `lagrangian`, `cuts`, `frames` and `proof`, in turn.
"""
