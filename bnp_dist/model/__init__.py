"""The problem and its answers, with no solver code."""
