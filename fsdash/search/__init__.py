"""What every forward search shares: the loop, its path, envelopes and the signal rule."""
