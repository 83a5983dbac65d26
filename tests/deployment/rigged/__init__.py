"""The site with hooks that let a test stop its workers at a chosen moment, or crash them."""
