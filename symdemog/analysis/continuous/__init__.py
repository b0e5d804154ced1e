"""Growth in continuous time: 1 = φ(r), where φ is the Laplace transform of net fertility."""
