"""The steps of a plain problem's proof, as docs/certificates.md describes them. No search depends on them."""
