"""Questions that take many plans to answer: comparisons of methods, what-ifs and backtests."""
