"""Commands for models fitted by maximum likelihood."""
