"""The tree search, apart from lot sizing and from where the workers run."""
