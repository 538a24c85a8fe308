"""Trees of rigid bodies, with muscle paths."""
