"""First plans, and the search for better ones."""
