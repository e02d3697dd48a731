"""From a port or a file, through a driver, into the survey. There is no user interface here."""
