"""Why an instance has no plan, what would give it one, and what more capacity would save."""
