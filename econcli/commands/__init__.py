"""One function for each command, from data and a spec to a Result. These are the Python API too."""
