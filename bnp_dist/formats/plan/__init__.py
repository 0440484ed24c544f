"""What users take away: a plan as a workbook or as CSV, and reading it back."""
