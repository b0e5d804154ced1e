"""A program as native code, for long sweeps. `kernel` is the way in."""
