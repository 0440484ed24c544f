"""A plan for people: its page, its plots, and how it differs from another."""
