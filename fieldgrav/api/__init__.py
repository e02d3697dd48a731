"""The functions that `fieldgrav` exports. Each command is a thin call to one of them."""
