"""Plans by beam search: a dynamic program from the last period to the first that keeps only its best states."""
