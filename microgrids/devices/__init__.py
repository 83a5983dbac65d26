"""A file for each kind of device, and the registry through which all other code finds them."""
