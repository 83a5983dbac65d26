"""The treasurer's pages. Only those who may bill can open them, since they show bank details."""
