"""What users bring: an instance as JSON, as tables, or in Trigeiro's format."""
