"""The generic steps, on coordinate-free terms. Proofs use nothing from here."""
