"""Daily fetches: which service is asked what, when it is asked again, and where its values go."""
