"""The kinds of value that a scenario's keys take, as people write them and as the solver gets them."""
