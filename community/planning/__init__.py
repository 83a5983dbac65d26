"""Starting runs and re-plans: their inputs, their steps on the workers, and their pages."""
