"""The item decomposition with its master, pricing and tree search in compiled code."""
