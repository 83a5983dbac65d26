"""What operators read: the home page and the views of a run."""
