"""Three communities to try the site on. Every value in their series is made up."""
