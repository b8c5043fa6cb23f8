"""An independent verifier of ixl ledgers, bundles and proofs, written from docs/format.md alone."""
