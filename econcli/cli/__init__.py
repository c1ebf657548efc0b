"""The command line: flags to a call, the one error boundary, and the exit status."""
