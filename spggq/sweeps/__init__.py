"""Many runs at once: `sweep`, its store, and `threshold`. See docs/sweeps.md."""
