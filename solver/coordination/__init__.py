"""The community's side of `coordinated`. Like the pairing, it has no way to reach a device."""
