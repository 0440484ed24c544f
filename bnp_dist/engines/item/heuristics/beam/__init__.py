"""Plans by beam search: a dynamic program over the periods, from the last to the first, that keeps only its best states."""
